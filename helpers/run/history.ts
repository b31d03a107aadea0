import type { Timer } from '../clock/timer';
import { ORIGINS } from '../common/limits';

/** The length of `scope.timeline`. */
const KEPT = 100;

/** Not the timer itself, which would keep its callback and all that it captured alive. */
export interface Firing extends Pick<Timer, 'kind' | 'delay' | 'origin'> {
  firedAt: number;
}

/** What one test's timers have done, in constant memory. */
export class History {
  recordsEveryOrigin = false;
  /** How often the clock has skipped for this test, since the last `restartLimit`. */
  skips = 0;
  private fired = 0;
  private limit = Infinity;
  private started = 0;
  private intervals = 0;
  private startedSinceFiring = 0;
  /** The most timers set in one go. Each needs a skip of its own, and that is no runaway. */
  private largestBurst = 0;
  private readonly firings: Firing[] = [];

  restartLimit(limit: number | false): void {
    this.limit = limit === false ? Infinity : limit;
    this.skips = 0;
  }

  /** Returns whether the test is still within its limit. */
  countSkip(): boolean {
    return ++this.skips < this.limit + Math.max(1, this.largestBurst);
  }

  /** Returns whether the timer should record where it was made. */
  countStart(timer: Timer): boolean {
    if (++this.startedSinceFiring > this.largestBurst) this.largestBurst = this.startedSinceFiring;
    return (
      ++this.started <= ORIGINS.first ||
      this.recordsEveryOrigin ||
      this.started % ORIGINS.thenEvery === 0 ||
      this.skips > this.limit + this.largestBurst - ORIGINS.beforeRunaway ||
      (timer.kind === 'interval' && ++this.intervals <= ORIGINS.firstIntervals)
    );
  }

  add({ kind, delay, origin }: Timer, firedAt: number): void {
    const firing = (this.firings[this.fired++ % KEPT] ??= { kind, delay, origin, firedAt });
    firing.kind = kind;
    firing.delay = delay;
    firing.origin = origin;
    firing.firedAt = firedAt;
    this.startedSinceFiring = 0;
  }

  /** Oldest first. */
  recent(): readonly Firing[] {
    const oldest = this.fired % KEPT;
    return [...this.firings.slice(oldest), ...this.firings.slice(0, oldest)];
  }
}
