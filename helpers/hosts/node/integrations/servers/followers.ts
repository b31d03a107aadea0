import { Activity } from '../../../../contract/host';
import type { VirtualTime } from '../../../../run/virtual-time';
import { GONE, type Work } from '../../../shared/work-list';
import { SILENT_WORK_MS } from '../../limits';
import { builtin, native, realNow } from '../../natives';

interface Follower {
  /** Sends the server a lead, and nothing else. */
  publish(leadMs: number): void;
}

/** The connections whose servers follow this timeline, and what they have in common. */
export class Followers {
  /** The same for all test files of one thread, so that a connection left open is no stranger. */
  readonly timeline =
    builtin('node:perf_hooks').performance.timeOrigin + builtin('node:worker_threads').threadId;
  /** The test file has ended. */
  isOver = false;
  private readonly all = new Set<Follower>();
  private changes = 0;
  private lostAt = -Infinity;
  /** Add this when a connection fails. Skips would use up a client's retries before a server is back. */
  readonly restart: Work = {
    name: 'a server that may be restarting',
    poll: () => (realNow() - this.lostAt < SILENT_WORK_MS ? Activity.OwnClock : GONE),
  };
  private origin = 0;
  /** The true date, less `realNow()`. Each reading narrows it down. */
  private trueOrigin = Infinity;

  constructor(readonly time: VirtualTime) {
    // `Date.now` has whole ms. To see one end settles the fraction.
    const [date, until] = [native.dateNow(), realNow() + 1];
    while (native.dateNow() === date && realNow() < until) this.readTrueOrigin();
    // Our clock is about to stand still. Set back by as much, a server's arrives where ours is.
    time.calendar.onStandstill = (ms) => this.publish(this.leadMs() - ms);
  }

  /** Changes with whatever may give a server something new to say: any traffic, and any skip. */
  get state(): number {
    return this.changes + this.time.skipped;
  }

  noteChange(): void {
    this.changes++;
  }

  /** A server has closed a connection. */
  noteLoss(): void {
    this.lostAt = realNow();
  }

  /** A server has let a new connection in. */
  noteWelcome(): void {
    this.lostAt = -Infinity;
  }

  /** It has a fraction, or a server's stamps could run backwards, or ahead of `Date.now()`. */
  leadMs(): number {
    const origin = this.time.calendar.readOrigin();
    if (origin === undefined) return 0;
    if (origin !== this.origin) this.readTrueOrigin();
    this.origin = origin;
    return origin - this.trueOrigin;
  }

  add(follower: Follower): void {
    if (this.all.add(follower).size === 1) this.time.setFollowed(true);
  }

  delete(follower: Follower): void {
    this.all.delete(follower);
    if (this.all.size === 0 && !this.isOver) this.time.setFollowed(false);
  }

  /** A connection that the file has left open must not keep its server ahead. */
  end(): void {
    this.publish(0);
    this.isOver = true;
  }

  private publish(leadMs: number): void {
    for (const follower of this.all) follower.publish(leadMs);
  }

  private readTrueOrigin(): void {
    const [before, date, after] = [realNow(), native.dateNow(), realNow()];
    this.trueOrigin = Math.max(date - after, Math.min(this.trueOrigin, date + 1 - before));
  }
}
