import type { Lane } from './lane';
import { SpinDetector } from './spin-detector';

/** About 15 ns, and exact in binary. */
const SMALLEST_STEP = 2 ** -16;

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
  /** True while time flows only because the test spins on it. */
  spinning = false;
  /** True while time flows for some tests only. The others then see it move from timer to timer. */
  flowsPrivately = false;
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

  /** Starts to flow, `afterMs` real ms from now. */
  flow(afterMs = 0): void {
    this.spinning = false;
    this.setWaiting(false);
    this.anchor ??= this.realNow() + afterMs - this.now - this.fraction;
  }

  /** Stands still at the last time that was seen. */
  stop(): void {
    this.anchor = undefined;
    this.spinning = false;
    this.flowsPrivately = false;
  }

  forgetSpins(): void {
    this.spins.reset();
  }

  moveTo(time: number): void {
    if (time > this.now) this.now = time;
  }

  /** Where the timeline would be if it caught up. */
  position(): number {
    const seen = this.now + this.fraction;
    return this.anchor === undefined ? seen : Math.max(seen, this.realNow() - this.anchor);
  }

  catchUp(): void {
    if (this.anchor === undefined || this.flowsPrivately) return;
    const position = this.position();
    this.now = Math.floor(position);
    this.fraction = position - this.now;
  }

  /** The time on the timeline that a test has reached, in whole ms. */
  reachedBy(lane: Lane | undefined): number {
    if (lane?.frozenAt !== undefined) return lane.frozenAt;
    if (this.anchor === undefined) return this.now;
    if (this.flowsPrivately && lane?.followsRealTime) return Math.floor(this.position());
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
    } else if ((!this.flowing || this.flowsPrivately) && this.spins.isSpinning(this.now)) {
      if (!this.flowing) this.flow();
      this.spinning = !this.flowsPrivately;
      this.flowsPrivately = false;
    }
    return this.reachedBy(lane) - (lane?.lag ?? 0);
  }

  readPrecisely(lane: Lane | undefined): number {
    const time = this.read(lane);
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

  /** Real ms spent waiting for a busy test while the clock stood still, ever. */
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
