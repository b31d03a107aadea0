/** For a platform that has no host of its own. It patches nothing, so every test has real timers. */
import { Activity, type AsyncVariable, type Host, type Task } from '../../contract/host';

const { clearTimeout, console, Date, performance, setTimeout } = globalThis;
const MAX_DELAY = 2 ** 31 - 1;
const WARNED = Symbol.for('virtual-time.warned');

function runTask(task: Task): void {
  for (const step of task() ?? []) step.fire();
}

function realTimeout(callback: () => void, ms: number): () => void {
  const timeout = setTimeout(callback, Math.min(ms, MAX_DELAY));
  return () => clearTimeout(timeout);
}

/** It does not follow promises, so code after an `await` serves the youngest running test. */
function createVariable<T>(): AsyncVariable<T> {
  let current: T | undefined;
  return {
    get: () => current,
    run(value, body) {
      const outer = current;
      current = value;
      try {
        return body();
      } finally {
        current = outer;
      }
    },
  };
}

export function warnOfRealTimers(platform: string): void {
  if (WARNED in console) return;
  Object.defineProperty(console, WARNED, { value: true });
  console.warn(
    `virtual-time: the virtual clock needs Node, so tests in ${platform} run on real timers.`,
  );
}

export function createPlainHost(): Host {
  let clearAlarm = (): void => undefined;
  return {
    loop: {
      nextTurn: (task) => void realTimeout(() => runTask(task), 0),
      soon: (callback) => void Promise.resolve().then(callback),
      setAlarm(ms, _keepsAlive, task) {
        clearAlarm();
        clearAlarm = realTimeout(() => runTask(task), Math.ceil(ms));
      },
      clearAlarm: () => clearAlarm(),
    },
    work: {
      status: () => ({ activity: Activity.Unknown }),
      isStillIdle: () => false,
      settle: () => undefined,
      onCallback: () => undefined,
      pending: () => [],
      noteOrigins: () => undefined,
      possibleWakers: () => ['work that cannot be seen'],
      seesTrueDate: () => false,
      isKeptAliveByTimersAlone: () => false,
    },
    files: { read: () => undefined, display: (path) => path, create: () => () => undefined },
    realNow: () => performance.now(),
    realDate: () => Date.now(),
    block: () => undefined,
    env: () => undefined,
    createVariable,
    createAbortController: () => new AbortController(),
    realTimeout,
    captureOrigin: () => undefined,
    locate: () => undefined,
    linkRunner: () => ({ serial: true }),
    warn: (text) => console.warn(text),
  };
}
