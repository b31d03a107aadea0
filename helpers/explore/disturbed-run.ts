import { FREE_ANSWERS } from '../common/limits';
import type { Origin } from '../contract/host';
import { BOUNDARIES, dateKey, type Point, type Step } from '../contract/wire/plan';
import { skips } from '../driver/pace';
import { nameTimer } from '../reports/format';
import type { Incident } from '../reports/race';
import type { Context, OwnedTimer } from '../run/test-run';
import type { Timeline } from '../run/steering';
import type { VirtualTime } from '../run/virtual-time';
import type { Choose } from './choices';
import { nextBoundary, wholeSecond } from './dates';
import { Held, type HeldWork } from './held';

/** The user's line, and the function of the platform that it called. */
export interface Place {
  origin: Origin;
  call?: string;
}

export interface Script {
  choose: Choose;
  /** Hears of each step as it is taken. */
  onStep?: (step: Step, incident: Incident) => void;
  /** Incidents say where they were. That costs a stack for everything asynchronous. */
  isTraced?: boolean;
  /** Without the option `disturb`, the loop stalls only as a timer is about to fire. */
  onlyTimers?: boolean;
}

export interface RunServices {
  timeline: Timeline<Context>;
  time: VirtualTime;
  held: HeldWork;
  place(): Place | undefined;
  locate(origin: Origin | undefined): string | undefined;
}

/** What is disturbed. Things of one label are told apart by their number. */
export interface Subject {
  label: string | number;
  /** For reports, unless the place knows better. */
  name: string;
  place?: Place;
}

/** One run of a test, or of a body of `explore`, and all that is done to it. */
export class DisturbedRun {
  isOver = false;
  private readonly counts = new Map<string, number>();
  private tickedAt: number | undefined = undefined;
  private answers = { at: 0, count: 0 };

  constructor(
    private readonly services: RunServices,
    readonly context: Context,
    readonly script: Script,
  ) {}

  /** Whether it may be disturbed now: not while time is moved by hand, or flows at real speed. */
  get isOpen(): boolean {
    const { test } = this.context;
    const isAutomatic = test.isActive && test.mode === 'virtual' && test.steering.manual === 'off';
    const { driver } = this.services.timeline;
    return !this.isOver && isAutomatic && skips(driver.pace) && !driver.controls.any;
  }

  /** Something that the calling code is doing. */
  subject(label: string | number, name: string): Subject {
    const place = this.script.isTraced ? this.services.place() : undefined;
    return { label, name, place };
  }

  /** How much to disturb the next such point, or 0. */
  draw(point: Point, { label, name, place }: Subject, limit?: number): number {
    if (!this.isOpen) return 0;
    const series = `${point}.${label}`;
    const nth = this.counts.get(series) ?? 0;
    this.counts.set(series, nth + 1);
    const key = `${series}.${nth}`;
    const size = this.script.choose(point, key, limit);
    if (size === 0) return 0;
    const location = this.services.locate(place?.origin);
    this.script.onStep?.([key, size], { point, size, limit, subject: name, location });
    return size;
  }

  /** With no boundary to start before, it starts on a whole second, so that a replay does too. */
  setDate(): void {
    const { test } = this.context;
    if (test.settings.now !== undefined || this.script.onlyTimers) return;
    const { time } = this.services;
    const now = test.run(() => time.peekWall());
    let start = wholeSecond(now);
    for (const wanted of BOUNDARIES) {
      const size = this.script.choose('date', dateKey(wanted));
      if (size === 0) continue;
      const earliest = now + Math.max(0, size);
      const boundary = nextBoundary(wanted, earliest);
      // Where the zone has no daylight saving time, the seed is put to other use.
      const subject = boundary === undefined ? 'second' : wanted;
      start = (boundary ?? wholeSecond(earliest)) - size;
      this.script.onStep?.([dateKey(subject), size], {
        point: 'date',
        size,
        subject,
        location: undefined,
      });
    }
    time.setDate(test, start);
  }

  timerSet(timer: OwnedTimer, from: number, isNew: boolean): number {
    if (!this.isOpen) return from;
    const { time, timeline } = this.services;
    const { delay } = timer;
    if (isNew && this.script.isTraced) timer.origin = this.services.place()?.origin ?? timer.origin;
    const place = this.script.isTraced ? timer.origin && { origin: timer.origin } : undefined;
    const subject = { label: delay, name: nameTimer(timer), place };
    let start = from;
    if (isNew && !this.script.onlyTimers) {
      this.stall(this.draw('set', subject));
      start = time.startOf(timer);
      if (!timeline.driver.isFiring) this.stallUntilTimerPhase(this.draw('swap', subject, delay));
    }
    const stallMs = this.draw('fire', subject);
    if (stallMs > 0) timer.beforeFiring = () => this.stall(stallMs);
    return start;
  }

  /**
   * Timers go by the loop's clock, which turns its ms at another moment than the one that code
   * reads. So a reading may be a tick ahead of it, until it next moves.
   */
  reading(): boolean {
    const { clock } = this.services.timeline;
    if (this.isOpen) {
      const subject = this.subject('clock', 'the clock reading');
      this.stall(this.draw('read', subject));
      if (this.draw('tick', subject) > 0 && !clock.flowing) this.tickedAt = clock.now;
    }
    return this.tickedAt === clock.now;
  }

  immediateSet(): void {
    this.stallUntilTimerPhase(this.draw('queue', this.subject('immediate', 'setImmediate')));
  }

  /** Call as real work begins. Returns what to call with its callback, once it is through. */
  expectAnswer(subject: Subject): (callback: () => void) => void {
    const lateMs = Math.max(this.draw('finish', subject), this.costOfAnswer());
    const stallMs = this.draw('answer', subject);
    const held = this.hold(lateMs);
    return (callback) => {
      if (this.isOver) return callback();
      this.handOn(held, () => {
        this.stall(stallMs);
        callback();
      });
    };
  }

  after(ms: number, callback: () => void): void {
    this.handOn(this.hold(ms), callback);
  }

  /** Returns whether the error was taken as the run's failure. */
  takeError(error: unknown): boolean {
    const { attempt } = this.context;
    attempt?.fail(error);
    return attempt !== undefined;
  }

  end(): void {
    this.isOver = true;
    this.services.held.release(this.context);
  }

  private hold(ms: number): Held {
    const { timeline, held: work } = this.services;
    const held = new Held(this.context, timeline.clock.reachedBy(this.context.test.lane), ms);
    work.add(held);
    return held;
  }

  private handOn(held: Held, callback: () => void): void {
    const { timeline, held: work } = this.services;
    held.handOn = callback;
    // Between a hook and its test, the driver does not call `holdsBack`.
    if (this.isOver || !timeline.driver.isWatching) work.schedule(held, true);
    // `wake` is not enough, as the driver may be skipping from timer to timer, and would pass it by.
    timeline.driver.reconsider();
  }

  private costOfAnswer(): number {
    const { now } = this.services.timeline.clock;
    if (this.answers.at !== now) this.answers = { at: now, count: 0 };
    return ++this.answers.count > FREE_ANSWERS ? 1 : 0;
  }

  private stall(ms: number): void {
    if (ms > 0 && this.isOpen) this.context.test.steering.stall(ms);
  }

  /** From a timer or an answer, Node runs the immediates first however long it has stalled. */
  private stallUntilTimerPhase(ms: number): void {
    const { driver } = this.services.timeline;
    this.stall(ms);
    if (ms > 0 && !driver.isFiring) driver.fireInTimerPhase();
  }
}
