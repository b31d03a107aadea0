/** Vitest's browser mode. */
import { Activity, type RunnerLink } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import type { RunnerCall } from '../../shared/runner-call';
import { linkVitest, vitestWorker } from '../../shared/vitest';
import { aroundCall } from '../intercept';
import { listen, native } from '../natives';
import type { Tracker } from '../work/tracker';

interface Task {
  type?: string;
  concurrent?: boolean;
  suite?: Task;
}

interface Tester {
  sessionId: string;
  iframeId?: string;
  config: { root?: string; env?: Record<string, string | undefined> };
}

export const vitestTester = (): Tester | undefined =>
  Reflect.get(globalThis, '__vitest_browser_runner__') as Tester | undefined;

/** These wait for the page in real time, outside it. */
const COMMAND = /^(?:triggerCommand|sendCdpEvent|wdioSwitchContext)$/;
const NO_WORK = /^(?:\$|then$|onTaskUpdate$|sendLog$|debug$)/;
const VIEWPORT_MS = 3000;

export type SendCommand = (name: string, ...args: unknown[]) => Promise<unknown>;

/** Sends a command of our own, which holds no clock. */
export function commandSender(): SendCommand {
  const rpc = vitestWorker()?.rpc as { triggerCommand: Method };
  return (name, ...args) =>
    rpc.triggerCommand(vitestTester()?.sessionId, name, undefined, args) as Promise<unknown>;
}

/** Vitest's own work in the page. `onChange` is told when that may have changed its look. */
export function watchVitest(tracker: Tracker, onChange: () => void): void {
  const tester = vitestTester();
  if (!tester) return;
  watchCalls(tracker, onChange);
  watchViewport(tester, tracker);
  aroundCall(tester, 'wrapDynamicImport', (proceed) => tracker.holdUntil(proceed(), 'import()'));
}

function watchCalls(tracker: Tracker, onChange: () => void): void {
  const worker = vitestWorker();
  if (!worker?.rpc) return;
  function runCommand(command: () => unknown): unknown {
    // The driver's own scripts in the page set real timers.
    const excused = tracker.excuseRunner();
    const answer = native.Promise.resolve(command()).finally(() => (excused(), onChange()));
    return tracker.holdUntil(answer, "a command of Vitest's", Activity.OwnClock);
  }
  worker.rpc = new Proxy(worker.rpc, {
    get(rpc, name): unknown {
      const member = Reflect.get(rpc, name) as Method;
      if (typeof member !== 'function' || NO_WORK.test(String(name))) return member;
      const call: Method = (...args) =>
        COMMAND.test(String(name))
          ? runCommand(() => member(...args))
          : tracker.holdUntil(member(...args), 'Vitest');
      return Object.assign(call, member);
    },
  });
}

/** `page.viewport` asks the page around this one. */
function watchViewport({ sessionId, iframeId }: Tester, tracker: Tracker): void {
  let end: (() => void) | undefined;
  listen(new native.BroadcastChannel(`vitest:${sessionId}`), 'message', (message) => {
    const data = Object((message as MessageEvent).data) as { event?: string; iframeId?: string };
    if (data.iframeId !== iframeId || !data.event?.startsWith('viewport')) return;
    end?.();
    if (data.event === 'viewport')
      end = tracker.hold('page.viewport', Activity.Working, VIEWPORT_MS);
  });
}

const isConcurrent = (task: Task | undefined): boolean =>
  task !== undefined && (task.concurrent === true || isConcurrent(task.suite));

export function linkVitestPage(call: RunnerCall): RunnerLink | undefined {
  const link = linkVitest(call);
  if (!link) return undefined;
  const { declaration, args } = call;
  const current = vitestWorker()?.current as Task | undefined;
  const given = args
    .map((value) => Object(value) as Task & { task?: Task })
    .map((value) => (value.type === 'suite' ? value : value.task))
    .find((task) => task?.type === 'test' || task?.type === 'suite');
  // When one of several tests has ended, "current" is their block.
  const isAmongOthers = !given && declaration.hook !== 'suite' && current?.type !== 'test';
  const overlaps =
    declaration.concurrent === true || isAmongOthers || isConcurrent(given ?? current);
  return overlaps ? { ...link, overlaps } : link;
}
