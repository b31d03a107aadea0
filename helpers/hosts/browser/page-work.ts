import { Activity, type RealWork, type WorkStatus } from '../../contract/host';
import { GONE, WorkList, type Work } from '../shared/work-list';
import { BACKGROUND_MS } from './limits';
import { realNow } from './natives';
import { takeUnseenTimer } from './real-timers';
import { captureOrigin } from './stack';

const UNSEEN_TIMER = 'a timer set through a setTimeout that was saved before the clock started';

export interface ListedWork extends Work {
  /** It stands for all work of one kind, and so stays listed for as long as the page lasts. */
  readonly isPermanent?: boolean;
}

/** The real work in a page. No hook tells of it, so each integration watches where its own starts. */
export class PageWork extends WorkList implements RealWork {
  /** Changes with each test. A test and its hooks share it. */
  testNumber = 0;
  /** Whether what starts now serves many tests, as in a `beforeAll` or while a file loads. */
  isShared = true;
  /** While the runner is at work, real timers are its own. */
  private runnerCalls = 0;

  constructor(private readonly loop: { readonly isQuiet: boolean }) {
    super({ realNow, captureOrigin });
  }

  startTest(isShared: boolean): void {
    this.isShared = isShared;
    this.testNumber++;
    // Polling drops finished work. The driver does not poll while tests are on real timers.
    this.poll();
  }

  /** A request that an earlier test began long ago may never end, so it counts only as `MayReply`. */
  override add(work: ListedWork, key?: unknown): () => void {
    if (work.isPermanent) return super.add(work, key);
    const [test, since] = [this.testNumber, realNow()];
    const isStale = (): boolean => test !== this.testNumber && realNow() - since >= BACKGROUND_MS;
    function poll(): number {
      const activity = work.poll();
      return activity === Activity.Working && isStale() ? Activity.MayReply : activity;
    }
    const end = super.add({ ...work, poll }, key);
    this.noteActivity();
    return end;
  }

  /** Takes real timers for the runner's own, until the returned function is called. */
  enterRunner(): () => void {
    this.lookForUnseenTimer();
    this.runnerCalls++;
    return () => void (takeUnseenTimer(), this.runnerCalls--);
  }

  status(): WorkStatus {
    const queued = this.isStillIdle() ? 0 : Activity.Queued;
    this.wasActive = false;
    const { activity, cause } = this.poll();
    return { activity: activity | queued, cause };
  }

  isStillIdle(): boolean {
    this.lookForUnseenTimer();
    return this.loop.isQuiet && !this.wasActive;
  }

  settle(): void {}

  /** There is always one, so no test in a page is failed for a deadlock. */
  readonly possibleWakers = (): string[] => ['an event from outside the page'];
  seesTrueDate = (): boolean => false;
  readonly isKeptAliveByTimersAlone = (): boolean => false;

  /** The delay of a timer that we did not see is unknown, so it holds for the rest of the test. */
  private lookForUnseenTimer(): void {
    if (!takeUnseenTimer() || this.runnerCalls > 0) return;
    const test = this.testNumber;
    const poll = (): number => (this.testNumber === test ? Activity.MayReply : GONE);
    this.add({ name: UNSEEN_TIMER, poll }, UNSEEN_TIMER);
  }
}
