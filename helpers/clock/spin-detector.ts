import { HOPELESS_SPIN, REPEATED_SPIN_READINGS, SPINS } from '../common/limits';

/** Notices a spin: a loop that keeps reading a still clock, and waits for it to move. */
export class SpinDetector {
  private instant = -1;
  private readings = 0;
  private since = 0;
  private hasSpun = false;

  constructor(private readonly realNow: () => number) {}

  reset(): void {
    this.instant = -1;
    this.hasSpun = false;
  }

  /** Counts one reading of `instant`. */
  isSpinning(instant: number): boolean {
    const readings = this.count(instant);
    if (readings < REPEATED_SPIN_READINGS) return false;
    if (this.hasSpun) return true;
    const spent = this.realNow() - this.since;
    this.hasSpun = SPINS.some((spin) => readings >= spin.readings && spent >= spin.realMs);
    return this.hasSpun;
  }

  /** Counts one reading of a clock that may not move, where a wrong guess would fail the test. */
  isHopeless(instant: number): boolean {
    if (this.count(instant) < HOPELESS_SPIN.readings) return false;
    if (this.realNow() - this.since < HOPELESS_SPIN.realMs) return false;
    this.reset();
    return true;
  }

  private count(instant: number): number {
    if (instant !== this.instant) {
      this.instant = instant;
      this.readings = 0;
    }
    // Most instants are read once or twice, and those should not cost a look at the real clock.
    if (++this.readings === 3) this.since = this.realNow();
    return this.readings;
  }
}
