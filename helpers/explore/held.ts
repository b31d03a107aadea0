/**
 * Keeps the machine's speed out of a disturbed run. Real work takes as long as it takes, and the
 * clock waits. What it brings is then handed on at the virtual time that the seed chose, in the
 * order in which it was asked for.
 */
import { Timer } from '../clock/timer';
import { HOLD_BACK } from '../common/limits';
import { Activity } from '../contract/host';
import { isIdle, skips } from '../driver/pace';
import type { Context } from '../run/test-run';
import type { Timeline } from '../run/steering';

/** Something that waits to be handed on. All of its wait is lateness, which a pause takes away. */
export class Held extends Timer<Context> {
  /** Absent until the real work is through. */
  handOn: (() => void) | undefined = undefined;

  constructor(context: Context, from: number, lateMs: number) {
    super('delay', 0);
    this.owner = context;
    this.lane = context.test.lane;
    this.due = from + lateMs;
    this.late = lateMs;
  }

  override isHousekeeping(): boolean {
    return true;
  }

  fire(): void {
    this.handOn?.();
  }

  /** To drop it would leave a file or a socket open for ever. */
  clear(): void {}
}

export class HeldWork {
  /** Not in the schedule yet, where the turn that made them would fire them. Oldest first. */
  private readonly waiting = new Set<Held>();
  private workingSince: number | undefined = undefined;
  private busyTurns = 0;

  constructor(
    private readonly timeline: Timeline<Context>,
    private readonly realNow: () => number,
  ) {}

  add(held: Held): void {
    this.waiting.add(held);
  }

  /** The driver asks before each turn. */
  holdsBack(activity: number): boolean {
    const { driver } = this.timeline;
    if (this.waitsFor(activity) && (skips(driver.pace) || driver.pace.motion === 'paused')) {
      return true;
    }
    for (const held of this.waiting) {
      if (held.handOn) this.schedule(held, held.owner?.test.steering.manual !== 'off');
    }
    return false;
  }

  /** Hands on all that is ready and that `context` holds, with no more delay. */
  release(context: Context): void {
    const { schedule, driver } = this.timeline;
    const queued = schedule.pending(context.test.lane, (timer) => timer instanceof Held) as Held[];
    for (const held of [...queued, ...this.waiting]) {
      if (held.owner !== context) continue;
      schedule.remove(held);
      if (held.handOn) this.schedule(held, true);
      else this.waiting.delete(held);
    }
    driver.wake();
  }

  schedule(held: Held, atOnce: boolean): void {
    const { clock, schedule } = this.timeline;
    this.waiting.delete(held);
    const due = atOnce ? Math.min(held.due, clock.reachedBy(held.lane)) : held.due;
    if (atOnce) held.late = 0;
    schedule.addLast(held, due);
  }

  private waitsFor(activity: number): boolean {
    if (activity & Activity.Working) {
      const now = this.realNow();
      return now - (this.workingSince ??= now) < HOLD_BACK.realMs;
    }
    this.workingSince = undefined;
    this.busyTurns = isIdle(activity) ? 0 : this.busyTurns + 1;
    return this.busyTurns > 0 && this.busyTurns <= HOLD_BACK.turns;
  }
}
