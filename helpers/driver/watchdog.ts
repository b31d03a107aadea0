import type { Timer } from '../clock/timer';
import type { Host } from '../contract/host';
import { wantsRealSpeed } from './pace';
import { setterOf, type Participant, type Participants } from './participant';

/** Fails tests that cannot end. In doubt it waits, as a false alarm would change a verdict. */
export class Watchdog {
  /** The process should stay alive until the grace period is over. */
  isDeciding = false;
  private stuckSince: number | undefined = undefined;

  constructor(
    private readonly host: Pick<Host, 'realNow' | 'work'>,
    private readonly tests: Participants,
  ) {}

  sawProgress(): void {
    this.stuckSince = undefined;
    this.isDeciding = false;
  }

  /** Call when the tests are idle and no timer can fire. Returns whether it failed one. */
  checkForDeadlock(): boolean {
    // The newest test goes first, as it may be the subtest that the others wait for.
    const test = this.tests.active.findLast(({ deadlockGrace }) => deadlockGrace !== false);
    if (!test) return false;
    const now = this.host.realNow();
    const since = (this.stuckSince ??= now);
    this.isDeciding = now - since < Number(test.deadlockGrace);
    if (this.isDeciding || this.isInDoubt()) return false;
    test.failAsStuck('deadlock');
    return true;
  }

  /** Call before the clock skips to `timer`. Returns whether it must not. */
  checkForRunaway(timer: Timer): boolean {
    const { active } = this.tests;
    const setter = setterOf(timer, active);
    if (setter) return this.countSkip(setter);
    return active.some((test) => test.lane.frozenAt === undefined && this.countSkip(test));
  }

  private countSkip(test: Participant): boolean {
    if (test.countSkip()) return false;
    if (test.facts().manual !== 'advancing' && this.isInDoubt()) test.giveUpSkipping();
    else test.failAsStuck('runaway');
    return true;
  }

  private isInDoubt(): boolean {
    const facts = this.tests.active.map((test) => test.facts());
    return (
      facts.some((test) => test.mode === 'real' || wantsRealSpeed(test)) ||
      this.host.work.possibleWakers().length > 0
    );
  }
}
