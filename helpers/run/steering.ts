import type { Clock } from '../clock/clock';
import type { Lane } from '../clock/lane';
import type { Schedule } from '../clock/schedule';
import type { Timer } from '../clock/timer';
import type { Driver } from '../driver/driver';
import { wantsRealSpeed, type TestFacts } from '../driver/pace';

export interface Timeline<Owner = unknown> {
  readonly clock: Clock;
  readonly schedule: Schedule<Timer<Owner>>;
  readonly driver: Driver;
}

/** How far a control goes: by some ms, or until a condition holds. */
export type Goal = { ms: number } | { isDone: () => boolean };

/** What a test does to the clock by hand: pauses, manual controls and stretches of real time. */
export class Steering {
  isPaused = false;
  private control: { name: string; withdraw?: () => void } | undefined = undefined;
  private realTimeCalls = 0;

  constructor(
    private readonly timeline: Timeline,
    private readonly test: { lane: Lane; isActive: boolean; isSeeded: boolean; facts(): TestFacts },
  ) {}

  get manual(): TestFacts['manual'] {
    return this.control ? 'advancing' : this.isPaused ? 'paused' : 'off';
  }

  /** The manual control in progress. */
  get controlName(): string | undefined {
    return this.control?.name;
  }

  get isInRealTime(): boolean {
    return this.realTimeCalls > 0;
  }

  setPaused(paused: boolean): void {
    if (paused === this.isPaused) return;
    this.isPaused = paused;
    this.update();
  }

  /** Counts a call of `realTime` in (+1) or out (-1). */
  countRealTime(change: 1 | -1): void {
    this.realTimeCalls += change;
    this.update();
  }

  /** Moves time by hand, whether or not the test is paused. */
  advance(name: string, goal: Goal): Promise<void> {
    if (this.control) {
      throw new Error(
        `scope.${name}() was called while scope.${this.control.name}() was still running. ` +
          'Put await before each of them.',
      );
    }
    const { clock, driver } = this.timeline;
    const control: Steering['control'] = (this.control = { name });
    this.update();
    return new Promise((resolve) => {
      control.withdraw = driver.controls.add({
        target: 'ms' in goal ? clock.reachedBy(this.test.lane) + goal.ms : Infinity,
        isDone: 'isDone' in goal ? goal.isDone : undefined,
        finish: () => {
          this.withdrawControl();
          resolve();
        },
      });
    });
  }

  /** Time passes, and nothing runs. */
  stall(ms: number): void {
    const { clock, driver } = this.timeline;
    driver.stall(clock.reachedBy(this.test.lane), ms);
  }

  withdrawControl(): void {
    if (!this.control) return;
    this.control.withdraw?.();
    this.control = undefined;
    this.update();
  }

  /** Brings the lane and the driver in line with what the test wants. */
  update(): void {
    const { clock, driver, schedule } = this.timeline;
    const { manual, test } = this;
    const { lane } = test;
    const follows = test.isActive && wantsRealSpeed(test.facts());
    if (lane.followsRealTime && !follows && clock.flowsPrivately && lane.frozenAt === undefined) {
      schedule.shift(lane, clock.now - clock.reachedBy(lane));
    }
    lane.followsRealTime = follows;

    if (manual === 'paused') clock.freeze(lane);
    else if (lane.frozenAt !== undefined) schedule.shift(lane, clock.thaw(lane));
    if (manual !== 'off' && test.isSeeded) schedule.removeLateness(lane);
    driver.reconsider();
  }
}
