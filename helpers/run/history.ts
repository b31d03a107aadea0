import type { OwnedTimer } from './context';

const KEPT = 100;
/** A stack costs more than a timer does, so past the first few only a sample gets one. */
const ORIGINS = { first: 50, firstIntervals: 1000, thenEvery: 1000, beforeRunaway: 5 * KEPT };

export interface Firing {
  timer: OwnedTimer;
  firedAt: number;
}

/** What one test's timers have done, in constant memory. */
export class History {
  fired = 0;
  /** How often the clock has skipped for this test, since the last `restartLimit`. */
  skips = 0;
  recordsEveryOrigin = false;
  private limit = Infinity;
  private started = 0;
  private intervals = 0;
  private startedSinceFiring = 0;
  /** The most timers set in one go. Each needs a skip of its own, and that is no runaway. */
  private largestBurst = 0;
  private readonly timers: OwnedTimer[] = [];
  private readonly times: number[] = [];

  restartLimit(limit: number | false): void {
    this.limit = limit === false ? Infinity : limit;
    this.skips = 0;
  }

  /** Returns whether the test is still within its limit. */
  countSkip(): boolean {
    return ++this.skips < this.limit + Math.max(1, this.largestBurst);
  }

  /** Returns whether the timer should record where it was made. */
  countStart(timer: OwnedTimer): boolean {
    if (++this.startedSinceFiring > this.largestBurst) this.largestBurst = this.startedSinceFiring;
    return (
      ++this.started <= ORIGINS.first ||
      this.recordsEveryOrigin ||
      this.started % ORIGINS.thenEvery === 0 ||
      this.skips > this.limit + this.largestBurst - ORIGINS.beforeRunaway ||
      (timer.kind === 'interval' && ++this.intervals <= ORIGINS.firstIntervals)
    );
  }

  add(timer: OwnedTimer, firedAt: number): void {
    const slot = this.fired++ % KEPT;
    this.timers[slot] = timer;
    this.times[slot] = firedAt;
    this.startedSinceFiring = 0;
  }

  /** Oldest first. */
  recent(): Firing[] {
    const firings = this.timers.map((timer, slot) => ({ timer, firedAt: this.times[slot] ?? 0 }));
    const oldest = this.fired % KEPT;
    return [...firings.slice(oldest), ...firings.slice(0, oldest)];
  }
}
