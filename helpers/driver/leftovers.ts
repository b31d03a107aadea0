import type { Schedule } from '../clock/schedule';
import type { Timer } from '../clock/timer';
import { LEFTOVER_SKIPS } from '../common/limits';
import type { RealWork } from '../contract/host';

/** Timeouts that the tests left behind. Some runners wait for them before they exit. */
export class Leftovers {
  private setBefore = 0;
  private skipsLeft = 0;

  constructor(
    private readonly schedule: Schedule<Timer>,
    private readonly work: RealWork,
  ) {}

  testEnded(): void {
    this.setBefore = this.schedule.added;
    this.skipsLeft = LEFTOVER_SKIPS;
  }

  /** Whether they are all that keeps the timeline alive. Code outside tests keeps its real waits. */
  areAllThatIsLeft(): boolean {
    if (this.skipsLeft === 0) return false;
    const holding = this.schedule.queued.filter((timer) => timer.hasRef());
    const isLeftOver = ({ kind, owner, order }: Timer): boolean =>
      kind !== 'interval' && (owner !== undefined || order < this.setBefore);
    return holding.length > 0 && holding.every(isLeftOver);
  }

  /** Returns whether the clock may skip to the next timer, as nothing else can happen first. */
  takeSkip(): boolean {
    if (!this.areAllThatIsLeft() || !this.work.isKeptAliveByTimersAlone()) return false;
    this.skipsLeft--;
    return true;
  }
}
