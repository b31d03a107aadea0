/** Vitest's browser mode. */
import { Activity } from '../../../../contract/host';
import type { Method } from '../../../shared/patches';
import type { Runner, RunnerCall } from '../../../shared/runner-call';
import { linkVitest, vitestWorker } from '../../../shared/vitest';
import type { PageIntegration, PageKit } from '../../kit';
import { NO_ANSWER_MS } from '../../limits';
import { native } from '../../natives';
import { isByRunner } from '../../runners';
import { rendering } from '../rendering';
import { timers } from '../timers';
import { shareTimers } from './timers';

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

/** The calls to Vitest's server that drive the browser from outside, and so wait in real time. */
const COMMAND = /^(?:triggerCommand|sendCdpEvent|wdioSwitchContext)$/;
/** The calls that no test waits for. */
const NO_WORK = /^(?:\$|then$|onTaskUpdate$|sendLog$|debug$)/;

export const vitest: PageIntegration<Runner | undefined> = {
  name: 'vitest',
  install(kit) {
    const [tester, ours] = [vitestTester(), kit.use(timers)];
    if (!tester) return undefined;
    watchCalls(kit);
    watchViewport(tester, kit);
    kit.around(tester, 'wrapDynamicImport', (proceed) => kit.work.holdUntil(proceed(), 'import()'));
    const takeDeadline = ours && shareTimers(kit, ours);
    return {
      link(call) {
        const link = linkVitest(call);
        const onMovedOn = isByRunner(call) && takeDeadline?.();
        if (link && overlapsOthers(call)) link.overlaps = true;
        // Nothing but its deadline tells that a hook has timed out.
        return link && onMovedOn && call.declaration.hook ? { ...link, onMovedOn } : link;
      },
    };
  },
};

function watchCalls({ work, use }: PageKit): void {
  const [worker, page] = [vitestWorker(), use(rendering)];
  if (!worker?.rpc) return;
  function runCommand(command: () => unknown): unknown {
    // Playwright's own scripts in the page set real timers.
    const leave = work.enterRunner();
    const answer = native.Promise.resolve(command()).finally(() => (leave(), page?.changed()));
    return work.holdUntil(answer, "a command of Vitest's", Activity.OwnClock);
  }
  worker.rpc = new Proxy(worker.rpc, {
    get(rpc, name): unknown {
      const member = Reflect.get(rpc, name) as Method;
      if (typeof member !== 'function' || NO_WORK.test(String(name))) return member;
      const call: Method = (...args) =>
        COMMAND.test(String(name))
          ? runCommand(() => member(...args))
          : work.holdUntil(member(...args), 'Vitest');
      return Object.assign(call, member);
    },
  });
}

/** `page.viewport` asks the page around this one. */
function watchViewport({ sessionId, iframeId }: Tester, { work, listen }: PageKit): void {
  let end: (() => void) | undefined;
  listen(new native.BroadcastChannel(`vitest:${sessionId}`), 'message', (message) => {
    const data = Object((message as MessageEvent).data) as { event?: string; iframeId?: string };
    if (data.iframeId !== iframeId || !data.event?.startsWith('viewport')) return;
    end?.();
    if (data.event === 'viewport') end = work.hold('page.viewport', Activity.Working, NO_ANSWER_MS);
  });
}

const isConcurrent = (task: Task | undefined): boolean =>
  task !== undefined && (task.concurrent === true || isConcurrent(task.suite));

function overlapsOthers({ declaration, args }: RunnerCall): boolean {
  const current = vitestWorker()?.current as Task | undefined;
  const given = args
    .map((value) => Object(value) as Task & { task?: Task })
    .map((value) => (value.type === 'suite' ? value : value.task))
    .find((task) => task?.type === 'test' || task?.type === 'suite');
  // When one of several tests has ended, "current" is their block.
  const isAmongOthers = !given && declaration.hook !== 'suite' && current?.type !== 'test';
  return declaration.concurrent === true || isAmongOthers || isConcurrent(given ?? current);
}
