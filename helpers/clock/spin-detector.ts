/**
 * A loop that waits for the clock looks like any code that reads it often, except that it never
 * ends. So readings count as a spin only once they have gone on for a while: the faster they come,
 * the sooner.
 */
const SPINS = [
  { readings: 10_000, realMs: 25 },
  { readings: 200, realMs: 400 },
  { readings: 10, realMs: 1000 },
];

/** A test that has spun once may well do so in a loop, and should not pay in full each time. */
const READINGS_WHEN_SEEN_BEFORE = 10;

const HOPELESS = { readings: 100_000, realMs: 1500 };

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
    if (readings < READINGS_WHEN_SEEN_BEFORE) return false;
    if (this.hasSpun) return true;
    const spent = this.realNow() - this.since;
    this.hasSpun = SPINS.some((spin) => readings >= spin.readings && spent >= spin.realMs);
    return this.hasSpun;
  }

  /** Counts one reading of a clock that may not move, where a wrong guess would fail the test. */
  isHopeless(instant: number): boolean {
    if (this.count(instant) < HOPELESS.readings) return false;
    if (this.realNow() - this.since < HOPELESS.realMs) return false;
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
