/** A page drains its microtasks only between tasks, so each timer fires in a task of its own. */
import type { Loop, Steps, Task } from '../../contract/host';
import type { VirtualTime } from '../../run/virtual-time';
import { microtask, native, realNow } from './natives';
import { LastTask, postFirst } from './tasks';
import { realTimeout } from './real-timers';

export class PageLoop implements Loop {
  readonly keepsDueOrder = true;
  /** Whether the current task of ours found no other queued. */
  isQuiet = false;
  /** How many tasks of ours have run. */
  turns = 0;
  time: VirtualTime | undefined = undefined;
  /** Called before and after each step in which the clock may skip. */
  onStep: (() => void) | undefined = undefined;
  readonly soon = microtask;
  private readonly waiting: Task[] = [];
  /** The task that has fired a timer, and has not finished. No other starts meanwhile. */
  private steps: Steps | undefined = undefined;
  /** The next task has been posted ahead of all others, as another timer is due. */
  private isHurrying = false;
  private readonly lastTask = new LastTask((isQuiet) => this.run(isQuiet));
  private alarm: { at: number; task: Task; cancel(): void } | undefined = undefined;
  private restedMs = 0;
  private restingSince: number | undefined = realNow();

  nextTurn(task: Task): void {
    this.stopResting();
    this.waiting.push(task);
    if (!this.isHurrying) this.lastTask.request();
  }

  /** An alarm that is due sooner stays, or a run of short tests would put it off again and again. */
  setAlarm(ms: number, _keepsAlive: boolean, task: Task): void {
    const at = realNow() + ms;
    if (this.alarm && this.alarm.at <= at && this.alarm.task === task) return;
    this.clearAlarm();
    this.alarm = { at, task, cancel: realTimeout(() => this.ring(task), Math.max(0, ms)) };
  }

  clearAlarm(): void {
    this.alarm?.cancel();
    this.alarm = undefined;
  }

  /** Real ms for which no turn was wanted. It is as near as a page comes to its idle time. */
  idleMs(): number {
    return this.restedMs + (this.restingSince === undefined ? 0 : realNow() - this.restingSince);
  }

  private ring(task: Task): void {
    this.alarm = undefined;
    if (this.steps) return this.setAlarm(1, true, task);
    this.stopResting();
    this.waiting.unshift(task);
    this.run(false);
  }

  private run(isQuiet: boolean): void {
    this.isQuiet = isQuiet;
    this.isHurrying = false;
    this.turns++;
    try {
      this.step();
    } catch (error) {
      // A real timer would give an `error` event. Our task's promise would only be rejected.
      native.reportError(error);
    }
    if (this.isHurrying) return;
    if (this.steps || this.waiting.length > 0) this.lastTask.request();
    else this.restingSince ??= realNow();
  }

  private step(): void {
    const steps = this.steps ?? this.waiting.shift()?.();
    this.steps = undefined;
    this.onStep?.();
    const step = steps?.next();
    this.onStep?.();
    if (!steps || !step || step.done) return;
    this.steps = steps;
    // Timers of one instant are all queued before anything that the first of them starts.
    if (this.time?.hasTimerDue()) {
      this.isHurrying = true;
      this.lastTask.cancel();
      postFirst(() => this.run(false));
    }
    this.time?.fireInContext(step.value);
  }

  private stopResting(): void {
    this.restedMs = this.idleMs();
    this.restingSince = undefined;
  }
}
