import type { Clock } from './clock';
import type { Lane } from './lane';
import type { Timer } from './timer';
import { firesBefore, TimerQueue } from './timer-queue';

/** Added to an `order`, it puts a timer behind all the ordinary ones of its instant. */
const LAST = 2 ** 48;

/** The timers of one timeline, and which of them comes next. */
export class Schedule<T extends Timer> {
  /** No timer's delay is spent before the clock's `waited()` reaches this. */
  nextOverdueAt = Infinity;
  private readonly queue = new TimerQueue<T>();
  private nextOrder = 0;

  constructor(private readonly clock: Clock) {}

  /** The timers in the queue, in no order. Copy it before adding or removing any in a loop. */
  get queued(): readonly T[] {
    return this.queue.all;
  }

  /** Each timer set so far has a lower `order`. */
  get added(): number {
    return this.nextOrder;
  }

  /** Those that `lane` can see waiting, soonest first. */
  pending(lane: Lane, include: (timer: T) => boolean): T[] {
    return [...this.queue.all, ...this.parkedIn(lane)]
      .filter(include)
      .sort((a, b) => (firesBefore(a, b) ? -1 : 1));
  }

  add(timer: T, from: number): void {
    timer.due = from + timer.delay;
    timer.order = this.nextOrder++;
    timer.waitedBefore = this.clock.waited();
    this.enqueue(timer);
  }

  /** For what stands in for I/O, which Node polls for once the timers that are due have fired. */
  addLast(timer: T, due: number): void {
    timer.due = due;
    timer.order = LAST + this.nextOrder++;
    timer.waitedBefore = this.clock.waited();
    this.enqueue(timer);
  }

  /**
   * Puts the timers that a stall has made overdue in Node's order. Node keeps a list for each
   * delay, and fires all that is overdue in one list before it looks at the next.
   */
  regroup(from: number, to: number): void {
    const overdue = this.queue.all.filter(
      (timer) => timer.due > from && timer.due <= to && !timer.lane?.holdsBack(timer),
    );
    // Most stalls pass no I/O and no two timers of one delay, and so change no order.
    const delays = new Set<number>();
    for (const { order, delay } of overdue) if (order < LAST) delays.add(delay);
    if (delays.size === overdue.length) return;

    overdue.sort((a, b) => (firesBefore(a, b) ? -1 : 1));
    const lists = new Map<number, T[]>();
    for (const timer of overdue) {
      if (timer.order >= LAST) timer.due = to;
      else if (lists.has(timer.delay)) lists.get(timer.delay)?.push(timer);
      else lists.set(timer.delay, [timer]);
    }
    const inNodesOrder = [...lists.values()].flat();
    const places = overdue
      .filter(({ order }) => order < LAST)
      .map(({ due, order }) => ({ due, order }));
    for (const [index, timer] of inNodesOrder.entries()) Object.assign(timer, places[index]);
    this.queue.reorder();
  }

  remove(timer: T): void {
    this.queue.remove(timer);
    timer.lane?.parked?.delete(timer);
  }

  /** The next timer due by `limit`. Those of paused tests are set aside until `shift`. */
  next(limit = Infinity): T | undefined {
    for (;;) {
      const timer = this.queue.first();
      if (!timer || timer.due > limit) return undefined;
      if (!timer.lane?.holdsBack(timer)) return timer;
      this.queue.remove(timer);
      (timer.lane.parked ??= new Set()).add(timer);
    }
  }

  /** Lets `lane` rejoin the timeline `ms` further behind it, its timers as far off as they were. */
  shift(lane: Lane, ms: number): void {
    for (const timer of this.parkedIn(lane)) this.enqueue(timer);
    lane.parked = undefined;
    if (ms === 0) return;
    lane.lag += ms;
    for (const timer of this.queue.all) if (timer.lane === lane) timer.due += ms;
    this.queue.reorder();
  }

  /** Counts the work that has been done since each timer was set, and has so far cost no time. */
  countWork(realNow: number): void {
    const { now } = this.clock;
    for (const timer of this.queue.all) {
      const due = now + Math.max(0, Math.ceil(timer.dueReallyAt() - realNow));
      timer.due = Math.min(timer.due, due);
    }
    this.queue.reorder();
  }

  removeLateness(lane: Lane): void {
    for (const timer of this.queue.all) {
      if (timer.lane !== lane) continue;
      timer.due -= timer.late;
      timer.late = 0;
    }
    this.queue.reorder();
  }

  /**
   * Finds the first timer, due by `limit`, whose delay has really been spent waiting, and returns
   * the time to move to. That jump books a wait which has already happened, so a timer that was set
   * part-way through the wait is pushed back by the part that it missed. Otherwise a fresh
   * deadline would lose its time to an old timer.
   */
  takeOverdue(limit: number, waited: number): number | undefined {
    if (waited < this.nextOverdueAt) return undefined;

    let due = Infinity;
    this.nextOverdueAt = Infinity;
    for (const timer of this.queue.all) {
      const overdueAt = timer.waitedBefore + timer.delay + timer.late;
      this.nextOverdueAt = Math.min(this.nextOverdueAt, overdueAt);
      if (overdueAt <= waited && !timer.lane?.holdsBack(timer)) due = Math.min(due, timer.due);
    }
    if (due > limit || due === Infinity) return undefined;

    const jump = due - this.clock.reachedBy(undefined);
    for (const timer of this.queue.all) {
      if (timer.lane?.frozenAt !== undefined) continue;
      timer.due += Math.max(0, Math.ceil(jump - Math.max(0, waited - timer.waitedBefore)));
    }
    this.queue.reorder();
    return due;
  }

  private enqueue(timer: T): void {
    const overdueAt = timer.waitedBefore + timer.delay;
    if (overdueAt < this.nextOverdueAt) this.nextOverdueAt = overdueAt;
    this.queue.add(timer);
  }

  private parkedIn(lane: Lane): Iterable<T> {
    return (lane.parked ?? []) as Iterable<T>;
  }
}
