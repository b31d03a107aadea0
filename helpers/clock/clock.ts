import type { Lane } from './lane';
import { SpinDetector } from './spin-detector';

/** About 15 ns, and exact in binary. */
const SMALLEST_STEP = 2 ** -16;

/** An idle Node oversleeps by a fraction of a ms, and by more after a long wait. */
const latenessAfter = (waitMs: number): number => Math.min(1, 0.15 + waitMs / 500);

/**
 * The position of the timeline, in ms since the clock was made. It either stands still, until it
 * is moved, or flows at real speed.
 *
 * Flowing is lazy: `now` catches up only when somebody looks. So real time that nobody has seen
 * can be dropped, which is what keeps a test's first reading exact.
 */
export class Clock {
  /** Whole ms, so that sums and differences are exact. */
  now = 0;
  /** The ms of waiting that have been skipped, ever. */
  skipped = 0;
  /** A server's clock follows this one. It never stands still, so work has to take time. */
  isFollowed = false;
  /** Told when code keeps reading a clock that stands still. */
  onSpin: () => void = () => undefined;
  /** While time flows for some tests only, the others see it move from timer to timer. */
  private isPrivate = false;
  private fraction = 0;
  /** Keeps high-resolution readings strictly increasing. */
  private drift = 0;
  private lastPrecise = 0;
  /** While flowing: real time minus virtual time. */
  private anchor: number | undefined = undefined;
  private waitedTotal = 0;
  private waitingSince: number | undefined = undefined;
  private readonly spins: SpinDetector;

  constructor(private readonly realNow: () => number) {
    this.spins = new SpinDetector(realNow);
  }

  get flowing(): boolean {
    return this.anchor !== undefined;
  }

  get flowsPrivately(): boolean {
    return this.isPrivate;
  }

  /** Starts to flow, `afterMs` real ms from now. */
  flow(isPrivate = false, afterMs = 0): void {
    this.isPrivate = isPrivate;
    this.anchor ??= this.realNow() + afterMs - this.now - this.fraction;
  }

  /** Stands still at the last time that was seen. */
  stop(): void {
    this.anchor = undefined;
    this.isPrivate = false;
  }

  forgetSpins(): void {
    this.spins.reset();
  }

  moveTo(time: number): void {
    if (time <= this.now) return;
    this.now = time;
    if (this.anchor === undefined) return;
    // With the fraction of an earlier ms, the clock would run ahead and then stand still.
    this.fraction = 0;
    this.anchor = Math.min(this.anchor, this.realNow() - time);
  }

  /** Leaves out the wait until `time`. A flowing clock arrives late, as a real sleeper does. */
  skipTo(time: number): void {
    const wait = time - (this.anchor === undefined ? this.now : Math.floor(this.position()));
    if (wait <= 0) return;
    this.skipped += wait;
    if (this.anchor === undefined) this.now = time;
    else this.anchor -= wait + latenessAfter(wait);
  }

  /** Moves the high-resolution readings alone, to keep them in step with a date that was moved. */
  advanceStopwatches(ms: number): void {
    this.drift += ms;
  }

  /** Leaves the last `realMs` out, as if they had not passed. */
  disregard(realMs: number): void {
    if (this.anchor !== undefined) this.anchor += realMs;
    if (this.waitingSince !== undefined) this.waitingSince += realMs;
  }

  /** Where the timeline would be if it caught up. */
  position(): number {
    const seen = this.now + this.fraction;
    return this.anchor === undefined ? seen : Math.max(seen, this.realNow() - this.anchor);
  }

  /** The position less the real time, taken at one instant. It is constant while time flows. */
  offset(): number {
    return Math.max(this.now + this.fraction - this.realNow(), -(this.anchor ?? Infinity));
  }

  catchUp(): void {
    if (this.anchor === undefined || this.isPrivate) return;
    const position = this.position();
    this.now = Math.floor(position);
    this.fraction = position - this.now;
  }

  /** The time on the timeline that a test has reached, in whole ms. */
  reachedBy(lane: Lane | undefined): number {
    if (lane?.frozenAt !== undefined) return lane.frozenAt;
    if (this.anchor === undefined) return this.now;
    if (this.isPrivate && lane?.followsRealTime) return Math.floor(this.position());
    this.catchUp();
    return this.now;
  }

  /** A reading by the user's code, in whole ms. Enough of them make a still clock move. */
  read(lane: Lane | undefined): number {
    if (lane?.frozenAt !== undefined) {
      if (this.spins.isHopeless(lane.frozenAt)) {
        throw new Error(
          'This loop waits for a clock that scope.pause() has stopped, so it would never end. ' +
            'Call scope.resume() before it.',
        );
      }
    } else if ((!this.flowing || this.isPrivate) && this.spins.isSpinning(this.now)) {
      this.onSpin();
    }
    return this.reachedBy(lane) - (lane?.lag ?? 0);
  }

  readPrecisely(lane: Lane | undefined): number {
    return this.refine(this.read(lane), lane);
  }

  /** The same, but never taken for a spin. */
  peekPrecisely(lane: Lane | undefined): number {
    return this.refine(this.reachedBy(lane) - (lane?.lag ?? 0), lane);
  }

  private refine(time: number, lane: Lane | undefined): number {
    const precise = time + (lane?.frozenAt === undefined ? this.fraction : lane.frozenFraction);
    // After a skip too, so that rounding cannot make a sleep measure a hair short.
    const step = Math.max(SMALLEST_STEP, time * 2 ** -50);
    if (!this.flowing || precise < this.lastPrecise + step) this.drift += step;
    this.lastPrecise = precise;
    return precise + this.drift;
  }

  freeze(lane: Lane): void {
    if (lane.frozenAt !== undefined) return;
    lane.frozenAt = this.reachedBy(lane);
    lane.frozenFraction = this.fraction;
  }

  /** Returns how far the timeline has moved on without the lane. */
  thaw(lane: Lane): number {
    if (lane.frozenAt === undefined) return 0;
    const missed = this.now - lane.frozenAt;
    lane.frozenAt = undefined;
    this.fraction = Math.max(this.fraction, lane.frozenFraction);
    return missed;
  }

  /** Real ms spent waiting for a busy test where the clock would else have skipped, ever. */
  waited(): number {
    const since = this.waitingSince;
    return since === undefined ? this.waitedTotal : this.waitedTotal + this.realNow() - since;
  }

  setWaiting(waiting: boolean): void {
    if (waiting === (this.waitingSince !== undefined)) return;
    this.waitedTotal = this.waited();
    this.waitingSince = waiting ? this.realNow() : undefined;
  }
}
