import type { AsyncVariable } from '../contract/host';
import type { Context, OwnedTimer } from './context';
import type { TestRun } from './test-run';

/** The tests that are inside a callback now, and what they want from the clock between them. */
export class RunningTests {
  /** Oldest first. */
  active: readonly TestRun[] = [];
  anyOnClock = false;
  /** Some test runs on real timers, which the driver does not see. */
  anyOffClock = false;
  // The rest speak of the tests on the clock.
  allFrozen = false;
  anyFollowsRealTime = false;
  allFollowRealTime = false;
  anyGaveUpSkipping = false;
  allSkipWhileConnected = false;

  constructor(readonly contexts: AsyncVariable<Context>) {}

  setActive(test: TestRun, isActive: boolean): void {
    const others = this.active.filter((other) => other !== test);
    this.active = isActive ? [...others, test] : others;
  }

  /** Call after any change to the state of an active test. */
  summarize(): void {
    const onClock = this.active.filter((test) => test.isOnClock);
    const moving = onClock.filter(({ lane }) => lane.frozenAt === undefined);
    this.anyOnClock = onClock.length > 0;
    this.anyOffClock = this.active.some(
      (test) => test.pace === 'real' || test.pausedRealTimeCalls > 0,
    );
    this.allFrozen = moving.length === 0;
    this.anyFollowsRealTime = moving.some(({ lane }) => lane.followsRealTime);
    this.allFollowRealTime = onClock.every(({ lane }) => lane.followsRealTime);
    this.anyGaveUpSkipping = moving.some((test) => test.gaveUpSkipping);
    this.allSkipWhileConnected = moving.every(({ settings }) => settings.skipWhileConnected);
  }

  /**
   * The test that the calling code serves. Code can outlive the test or hook that started it, as a
   * server's handler does, and then serves whichever test is running.
   */
  current(context: Context | undefined = this.contexts.get()): TestRun | undefined {
    if (context && !context.test.hasEnded) return context.test;
    const { active } = this;
    return active.length > 0 ? active[active.length - 1] : undefined;
  }

  noteFired(timer: OwnedTimer): void {
    const owner = timer.owner?.test;
    if (owner?.isActive) owner.noteFired(timer);
    else for (const test of this.active) test.noteFired(timer);
  }

  noteActivity(activity: number): void {
    for (const test of this.active) test.trace?.activity(activity);
  }
}
