import type { Clock } from '../clock/clock';
import type { Timer } from '../clock/timer';
import { ADVANCE_WAIT_MS } from '../common/limits';
import { Activity } from '../contract/host';

/** A request to move time by hand, up to `target` or until `isDone`. */
export interface Control {
  target: number;
  isDone?: () => boolean;
  finish(): void;
}

interface Waiting extends Control {
  spanMs: number;
  waitedBefore: number;
}

/** The manual controls in progress: at most one for each running test. */
export class Controls {
  any = false;
  private waiting: Waiting[] = [];

  constructor(private readonly clock: Clock) {}

  /** Returns what withdraws it. */
  add(control: Control): () => void {
    const spanMs = control.isDone ? 0 : control.target - this.clock.now;
    const entry = { ...control, spanMs, waitedBefore: this.clock.waited() };
    this.waiting = [...this.waiting, entry].sort((a, b) => a.target - b.target || 0);
    this.any = true;
    return () => this.remove(entry);
  }

  /** Time must not pass this. */
  limit(): number {
    return this.waiting[0]?.target ?? Infinity;
  }

  /** For an idle test: finishes a control that need not wait for `next`, if there is one. */
  finishReached(next: Timer | undefined): boolean {
    return this.finish(this.waiting.find((each) => this.isReached(each, next)));
  }

  /** For a busy test: the same, once the control has waited long enough for it to be idle. */
  finishOverdue(next: Timer | undefined, activity: number): boolean {
    const least = ADVANCE_WAIT_MS[activity & Activity.Working ? 'withWork' : 'withImmediates'];
    const hasWaited = ({ waitedBefore, spanMs }: Waiting): boolean =>
      this.clock.waited() - waitedBefore >= Math.max(spanMs, least);
    return this.finish(this.waiting.find((each) => hasWaited(each) && this.isReached(each, next)));
  }

  private isReached({ isDone, target }: Control, next: Timer | undefined): boolean {
    return isDone ? isDone() : target === this.limit() && (!next || next.due > target);
  }

  private finish(control: Waiting | undefined): boolean {
    if (!control) return false;
    this.remove(control);
    if (!control.isDone) this.clock.skipTo(control.target);
    control.finish();
    return true;
  }

  private remove(control: Waiting): void {
    this.waiting = this.waiting.filter((other) => other !== control);
    this.any = this.waiting.length > 0;
  }
}
