import { Activity, type PendingWork, type Origin, type WorkStatus } from '../../../contract/host';
import { captureOrigin } from '../stack';
import { GONE, type Work } from './work';

/** The kinds of work that keep time to real speed, by how firmly. */
function firmnessOf(activity: number): number {
  if (activity & Activity.OwnClock) return 3;
  if (activity & Activity.Connected) return 2;
  return activity & Activity.MayReply ? 1 : 0;
}

/** The work that is known, until it has ended. */
export class WorkList {
  notesOrigins = false;
  private readonly works = new Map<unknown, Work>();
  private readonly origins = new WeakMap<Work, Origin | undefined>();

  get size(): number {
    return this.works.size;
  }

  add(key: unknown, work: Work): void {
    this.works.set(key, work);
    if (this.notesOrigins) this.origins.set(work, captureOrigin());
  }

  delete(key: unknown): void {
    this.works.get(key)?.release?.();
    this.works.delete(key);
  }

  clear(): void {
    for (const key of this.works.keys()) this.delete(key);
  }

  /** Returns whether the id is that of some work. */
  calledBack(id: number): boolean {
    const work = this.works.get(id);
    work?.onCallback?.();
    return work !== undefined;
  }

  some(matches: (work: Work) => boolean): boolean {
    return [...this.works.values()].some(matches);
  }

  status(): WorkStatus {
    const status: WorkStatus = { activity: Activity.Idle, cause: undefined };
    for (const [key, work] of this.works) {
      const activity = work.poll();
      if (activity === GONE) this.delete(key);
      else {
        if (firmnessOf(activity) > firmnessOf(status.activity)) status.cause = work.name;
        status.activity |= activity;
      }
    }
    return status;
  }

  pending(): PendingWork[] {
    return [...this.works.values()]
      .map((work) => ({ name: work.name, activity: work.poll(), origin: this.origins.get(work) }))
      .filter(({ activity }) => activity > Activity.Idle);
  }

  wakers(): string[] {
    this.status();
    return [...this.works.values()].flatMap((work) => (work.mayWake ? work.name : []));
  }
}
