import type { Host } from '../contract/host';
import { deadlockError, runawayError } from '../reports/stuck';
import type { OwnedTimer } from '../run/context';
import type { RunningTests } from '../run/running-tests';
import type { TestRun } from '../run/test-run';

/** Ends tests that cannot end by themselves. A false alarm would change a verdict, so doubt wins. */
export class Watchdog {
  /** The process should stay alive until the grace period is over. */
  isDeciding = false;
  private stuckSince: number | undefined = undefined;

  constructor(
    private readonly host: Host,
    private readonly tests: RunningTests,
  ) {}

  sawLife(): void {
    this.stuckSince = undefined;
    this.isDeciding = false;
  }

  /** Call when the tests are idle and no timer can fire. Returns whether it failed one. */
  checkForDeadlock(): boolean {
    // The youngest first: it may be the subtest that the others wait for.
    const test = this.tests.active.findLast(({ settings }) => settings.deadlockGrace !== false);
    if (!test) return false;
    const now = this.host.realNow();
    const since = (this.stuckSince ??= now);
    this.isDeciding = now - since < Number(test.settings.deadlockGrace);
    if (this.isDeciding || this.isInDoubt()) return false;
    test.interrupt(deadlockError(test));
    return true;
  }

  /** Call before the clock skips to `timer`. Returns whether it must not. */
  checkForRunaway(timer: OwnedTimer): boolean {
    const owner = timer.owner?.test;
    if (owner?.isActive) return this.countSkip(owner);
    return this.tests.active.some(
      (test) => test.lane.frozenAt === undefined && this.countSkip(test),
    );
  }

  private countSkip(test: TestRun): boolean {
    if (test.history.countSkip()) return false;
    if (test.controlName === undefined && this.isInDoubt()) test.giveUpSkipping();
    else test.interrupt(runawayError(test));
    return true;
  }

  private isInDoubt(): boolean {
    const { anyOffClock, anyFollowsRealTime } = this.tests;
    return anyOffClock || anyFollowsRealTime || this.host.work.possibleWakers().length > 0;
  }
}
