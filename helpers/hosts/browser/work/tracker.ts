/** The real work in a page. No hook tells of it, so each kind is watched where it starts. */
import {
  Activity,
  type PendingWork,
  type Origin,
  type RealWork,
  type WorkStatus,
} from '../../../contract/host';
import { native, realNow } from '../natives';
import { takeStrangeTimer } from '../real-timers';
import { StackOrigin } from '../stack';

export const GONE = -1;

/** Says how the work holds the clock now, or `GONE`. */
export type Poll = () => number;

interface Work {
  name: string;
  poll: Poll;
  origin: Origin | undefined;
}

const NAMED = Activity.OwnClock | Activity.Connected | Activity.MayReply;
/** Work that an earlier test began so long ago, such as a long poll, may never end. */
const ABANDONED_MS = 3000;
const STRANGE_TIMER = 'a timer set through a setTimeout that was saved before the clock started';

export class Tracker implements RealWork {
  /** Changes with each test. A test and its hooks share it. */
  testNumber = 0;
  private readonly works = new Set<Work>();
  private hasStirred = false;
  private listener: (() => void) | undefined = undefined;
  private wantsOrigins = false;
  private testWithStrangeTimer: number | undefined = undefined;
  /** Real timers are the runner's own while it is at work. */
  private runnerCalls = 0;

  constructor(private readonly loop: { readonly isQuiet: boolean }) {}

  startTest(): void {
    this.testNumber++;
    this.pending(); // forgets what is gone, which on real timers nobody else asks
  }

  /** For a watcher that speaks for all work of its kind, for as long as the page lasts. */
  addForGood(name: string, poll: Poll): void {
    this.works.add({ name, poll, origin: undefined });
  }

  /** Returns what ends it. */
  add(name: string, poll: Poll): () => void {
    const [test, since] = [this.testNumber, realNow()];
    const work: Work = {
      name,
      origin: this.wantsOrigins ? new StackOrigin() : undefined,
      poll: () => {
        const activity = poll();
        if (activity !== Activity.Working || test === this.testNumber) return activity;
        return realNow() - since < ABANDONED_MS ? activity : Activity.MayReply;
      },
    };
    this.works.add(work);
    this.stir();
    return () => void (this.works.delete(work) && this.stir());
  }

  /** For work that may end without a word, `patienceMs` is how long it can take. */
  hold(name: string, activity: number = Activity.Working, patienceMs = Infinity): () => void {
    const until = realNow() + patienceMs;
    return this.add(name, () => (realNow() < until ? activity : GONE));
  }

  /** Returns a promise in place of the given one, whose rejection would else count as handled. */
  holdUntil<T>(promise: T, name: string, activity: number = Activity.Working): T {
    if (!(promise instanceof native.Promise)) return promise;
    return promise.finally(this.hold(name, activity)) as T;
  }

  /** Call when a task has been queued, or work has changed. */
  readonly stir = (): void => {
    const { listener } = this;
    this.hasStirred = true;
    this.listener = undefined;
    listener?.();
  };

  /** Returns what to call when the runner is through. */
  excuseRunner(): () => void {
    this.lookForStrangeTimer();
    this.runnerCalls++;
    return () => {
      takeStrangeTimer();
      this.runnerCalls--;
    };
  }

  status(): WorkStatus {
    this.lookForStrangeTimer();
    let activity: number = this.hasStirred || !this.loop.isQuiet ? Activity.Queued : 0;
    let cause: PendingWork | undefined;
    this.hasStirred = false;
    for (const each of this.pending()) {
      activity |= each.activity;
      // The firmest hold is the one to name.
      const firmness = each.activity & NAMED;
      if (firmness && (!cause || firmness < (cause.activity & NAMED))) cause = each;
    }
    return { activity, cause: cause?.name };
  }

  isStillIdle(): boolean {
    this.lookForStrangeTimer();
    return this.loop.isQuiet && !this.hasStirred;
  }

  settle(): void {}

  onCallback(listener: (() => void) | undefined): void {
    this.listener = listener;
  }

  pending(): PendingWork[] {
    const pending: PendingWork[] = [];
    for (const work of this.works) {
      const activity = work.poll();
      if (activity === GONE) this.works.delete(work);
      else if (activity) pending.push({ name: work.name, activity, origin: work.origin });
    }
    return pending;
  }

  noteOrigins(): void {
    this.wantsOrigins = true;
  }

  /** There is always one, so no test in a page is failed for a deadlock. */
  possibleWakers(): string[] {
    return ['an event from outside the page'];
  }

  seesTrueDate(): boolean {
    return false;
  }

  isKeptAliveByTimersAlone(): boolean {
    return false;
  }

  /** Its delay is unknown, so it holds for the rest of the test. */
  private lookForStrangeTimer(): void {
    const test = this.testNumber;
    if (!takeStrangeTimer() || this.runnerCalls > 0 || this.testWithStrangeTimer === test) return;
    this.testWithStrangeTimer = test;
    this.add(STRANGE_TIMER, () => (this.testNumber === test ? Activity.MayReply : GONE));
  }
}
