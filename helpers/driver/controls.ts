import type { Clock } from '../clock/clock';
import type { Timer } from '../clock/timer';
import { Activity } from '../host/host';

/** How long a control waits for a test that is never idle, if its own span is shorter. */
const PATIENCE_MS = { withWork: 2000, withImmediates: 100 };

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

  /** For an idle test: what finishes the first control that need not wait for `next`. */
  reached(next: Timer | undefined): (() => void) | undefined {
    const control = this.waiting.find((each) => this.isReached(each, next));
    return control && (() => this.finish(control));
  }

  /** For a busy test: what finishes a control that has waited long enough for it to be idle. */
  outOfPatience(next: Timer | undefined, activity: number): (() => void) | undefined {
    const least = activity & Activity.Working ? PATIENCE_MS.withWork : PATIENCE_MS.withImmediates;
    const control = this.waiting.find(
      (each) =>
        this.clock.waited() - each.waitedBefore >= Math.max(each.spanMs, least) &&
        this.isReached(each, next),
    );
    return control && (() => this.finish(control));
  }

  private isReached({ isDone, target }: Control, next: Timer | undefined): boolean {
    return isDone ? isDone() : target === this.limit() && (!next || next.due > target);
  }

  private finish(control: Waiting): void {
    this.remove(control);
    if (!control.isDone) this.clock.moveTo(control.target);
    control.finish();
  }

  private remove(control: Waiting): void {
    this.waiting = this.waiting.filter((other) => other !== control);
    this.any = this.waiting.length > 0;
  }
}
