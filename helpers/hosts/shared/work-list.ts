import {
  Activity,
  type PendingWork,
  type Host,
  type Origin,
  type WorkStatus,
} from '../../contract/host';

/** One piece of real work, or one open handle that may bring some. */
export interface Work {
  /** For reports, such as "a child process". */
  readonly name: string;
  /** Whether it could wake a test even while it holds nothing. */
  readonly mayWake?: boolean;
  /** A connection to another process that holds nothing now, and may be used again at any time. */
  readonly isPooled?: boolean;
  /** How it holds the clock now, as `Activity` flags, or `GONE`. */
  poll(): number;
  /**
   * Called when all work looks idle. Returns true if it has started a check that must end first.
   * With `wasIdle`, the last turn was idle too, and nothing has run since.
   */
  confirmIdle?(wasIdle: boolean): boolean;
  /** Called just before its callback runs, on a host that can tell. */
  onCallback?(): void;
  /** Called as it leaves the list. */
  release?(): void;
}

export const GONE = -1;

/** These keep time to real speed. The lowest flag does so most firmly, and is the one to name. */
const NAMED = Activity.OwnClock | Activity.Connected | Activity.MayReply;
const firmestOf = (activity: number): number => activity & NAMED & -(activity & NAMED) || Infinity;

/** The real work that is going on. Integrations add to it, and the host reports it to the driver. */
export class WorkList {
  protected readonly works = new Map<unknown, Work>();
  protected wasActive = false;
  private origins: WeakMap<Work, Origin | undefined> | undefined = undefined;
  private activityListener: (() => void) | undefined = undefined;

  constructor(private readonly host: Pick<Host, 'captureOrigin' | 'realNow'>) {}

  /** Replaces any work under the same key. Returns what ends it. */
  add(work: Work, key: unknown = work): () => void {
    this.works.set(key, work);
    this.origins?.set(work, this.host.captureOrigin());
    return () => void (this.delete(key) && this.noteActivity());
  }

  /** For work that may end without a word, `mostMs` is how long it can take. */
  hold(name: string, activity: number = Activity.Working, mostMs = Infinity): () => void {
    const until = this.host.realNow() + mostMs;
    return this.add({
      name,
      mayWake: true,
      poll: () => (this.host.realNow() < until ? activity : GONE),
    });
  }

  /** Returns a promise in place of the given one, whose rejection would else count as handled. */
  holdUntil<T>(promise: T, name: string, activity: number = Activity.Working): T {
    const maybe = promise as Partial<Promise<unknown>> | undefined;
    return typeof maybe?.finally === 'function'
      ? (maybe.finally(this.hold(name, activity)) as T)
      : promise;
  }

  /** Call when a task has been queued or has run, or when work has changed. */
  readonly noteActivity = (): void => {
    const { activityListener } = this;
    this.wasActive = true;
    this.activityListener = undefined;
    activityListener?.();
  };

  onCallback(listener: (() => void) | undefined): void {
    this.activityListener = listener;
  }

  noteOrigins(): void {
    this.origins ??= new WeakMap();
  }

  /** Asks each work how it holds the clock, and forgets what is gone. */
  poll(): WorkStatus {
    const status: WorkStatus = { activity: Activity.Idle, cause: undefined };
    for (const [key, work] of this.works) {
      const activity = work.poll();
      if (activity === GONE) this.delete(key);
      else {
        if (firmestOf(activity) < firmestOf(status.activity)) status.cause = work.name;
        status.activity |= activity;
      }
    }
    return status;
  }

  pending(): PendingWork[] {
    return [...this.works.values()]
      .map((work) => ({ name: work.name, activity: work.poll(), origin: this.origins?.get(work) }))
      .filter(({ activity }) => activity > Activity.Idle);
  }

  protected delete(key: unknown): boolean {
    this.works.get(key)?.release?.();
    return this.works.delete(key);
  }
}
