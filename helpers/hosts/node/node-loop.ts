import type { Loop, Task } from '../../contract/host';
import { MAX_DELAY } from './native-timeout';
import { builtin, internals, mainProcess, native } from './natives';
import type { OwnTasks } from './own-tasks';

/**
 * An immediate for each timer would drain the queues too, but costs several times as much and lets
 * the user's immediates cut in.
 */
const runNextTicks = internals.runNextTicks ?? ((): void => undefined);

/** The user's code runs from here, one frame deep, which leaves its stacks room for its own. */
function runTask(task: Task): void {
  const steps = task();
  if (!steps) return;
  try {
    let step = steps.next();
    // The status check has read weak references, whose targets stay alive until the next drain.
    if (!step.done) runNextTicks();
    for (; !step.done; step = steps.next()) {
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

  constructor(private readonly ownTasks: OwnTasks) {
    this.outsideTests.emitDestroy(); // or Jest reports it as an open handle
  }

  nextTurn(task: Task): void {
    this.queueTurn(this.unlessAheadOfIo, task);
  }

  soon(callback: () => void): void {
    native.nextTick(callback);
  }

  setAlarm(ms: number, keepsAlive: boolean, task: Task): void {
    const delay = Math.min(Math.max(1, Math.ceil(ms)), MAX_DELAY);
    this.clearAlarm();
    this.ownTasks.claimNext('alarm');
    this.alarm = this.detached(() => native.setTimeout(runTask, delay, task));
    if (!keepsAlive) this.alarm.unref();
  }

  clearAlarm(): void {
    native.clearTimeout(this.alarm);
    this.alarm = undefined;
  }

  private queueTurn(run: (task: Task) => void, task: Task): void {
    this.ownTasks.claimNext('turn');
    this.detached(() => native.setImmediate(run, task));
  }

  /**
   * A turn fires timers, and Node fires none between an I/O callback and its immediates. It gives
   * way only once, or a stream of I/O could keep timers waiting for ever.
   */
  private readonly unlessAheadOfIo = (task: Task): void =>
    this.ownTasks.isTurnAheadOfIo() ? this.queueTurn(runTask, task) : runTask(task);

  /** Creates a task outside the waking test's context, and outside its `domain` too. */
  private detached<T>(create: () => T): T {
    const domain: unknown = Reflect.get(mainProcess, 'domain');
    if (domain) Reflect.set(mainProcess, 'domain', null);
    const task = this.outsideTests.runInAsyncScope(create);
    if (domain) Reflect.set(mainProcess, 'domain', domain);
    return task;
  }
}
