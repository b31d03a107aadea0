import type { Loop, Task } from '../../contract/host';
import { builtin, mainProcess, native } from './natives';
import type { Watcher } from './work/watcher';

/**
 * What Node itself calls between two timers. An immediate for each timer would drain the queues
 * too, but costs several times as much and lets the user's immediates cut in.
 */
const runNextTicks = Reflect.get(mainProcess, '_tickCallback');

/** The user's code runs from here, one frame deep, which leaves its stacks room for its own. */
function runTask(task: Task): void {
  const steps = task();
  if (!steps) return;
  try {
    for (let step = steps.next(); !step.done; step = steps.next()) {
      step.value.fire();
      runNextTicks();
    }
  } finally {
    steps.return();
  }
}

export class NodeLoop implements Loop {
  private alarm: NodeJS.Timeout | undefined = undefined;
  /** The driver's callbacks must not inherit the context of whichever test woke it. */
  private readonly outsideTests = new (builtin('node:async_hooks').AsyncResource)('VirtualTime');

  constructor(private readonly watcher: Watcher) {
    this.outsideTests.emitDestroy(); // or Jest reports it as an open handle
  }

  nextTurn(task: Task): void {
    this.watcher.claimNext();
    this.outsideTests.runInAsyncScope(() => native.setImmediate(runTask, task));
  }

  soon(callback: () => void): void {
    native.nextTick(callback);
  }

  setAlarm(ms: number, keepsAlive: boolean, task: Task): void {
    const delay = Math.min(Math.max(1, Math.ceil(ms)), 2 ** 31 - 1);
    this.clearAlarm();
    this.watcher.claimNext();
    this.alarm = this.outsideTests.runInAsyncScope(() => native.setTimeout(runTask, delay, task));
    if (!keepsAlive) this.alarm.unref();
  }

  clearAlarm(): void {
    native.clearTimeout(this.alarm);
    this.alarm = undefined;
  }
}
