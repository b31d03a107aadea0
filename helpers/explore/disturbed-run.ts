import { combine } from '../common/hash';
import { FREE_ANSWERS } from '../common/limits';
import type { Origin } from '../contract/host';
import {
  BOUNDARIES,
  dateKey,
  POINTS,
  SECOND,
  ZONES,
  type Point,
  type PointCounts,
  type Step,
} from '../contract/wire/plan';
import { skips } from '../driver/pace';
import { nameTimer } from '../reports/format';
import { describeIncident } from '../reports/race';
import type { Context, OwnedTimer, TestRun } from '../run/test-run';
import type { Timeline } from '../run/steering';
import type { VirtualTime } from '../run/virtual-time';
import type { Choose } from './choices';
import { nextBoundary, wholeSecond } from './dates';
import { Held, type HeldWork } from './held';

/** The user's line, and the function of the platform that it called. */
export interface Place {
  origin: Origin;
  call?: string;
  /** The line of the test file that led there, if that is another file. */
  caller?: Origin;
}

export interface Strategy {
  choose: Choose;
  /** Hears of each step as it is taken. */
  onStep?: (step: Step, cause: string | undefined) => void;
  onEnd?: (met: PointCounts) => void;
  /** Each step comes with its cause and its place. That costs a stack for everything asynchronous. */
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
  /** Returns what puts the zone back, or nothing if the project has chosen one. */
  setZone(test: TestRun, zone: string): (() => void) | undefined;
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
  private readonly counts: Partial<Record<Point, Map<Subject['label'], number>>> = {};
  private readonly met: PointCounts = {};
  private readonly cleanUps = new Set<() => void>();
  private sequence: { seed: number; drawn: number } | undefined = undefined;
  private isLocating = false;
  private tickedAt: number | undefined = undefined;
  private answers = { at: 0, count: 0 };

  constructor(
    private readonly services: RunServices,
    readonly context: Context,
    readonly strategy: Strategy,
  ) {}

  /** Whether its timeline may be disturbed now: not while it is moved by hand, or flows. */
  get isOpen(): boolean {
    return this.isAutomatic && skips(this.services.timeline.driver.pace);
  }

  private get isAutomatic(): boolean {
    const { test } = this.context;
    const isLeftAlone = test.isActive && test.mode === 'virtual' && test.steering.manual === 'off';
    return !this.isOver && isLeftAlone && !this.services.timeline.driver.controls.any;
  }

  /** Something that the calling code is doing. */
  subject(label: string | number, name: string): Subject {
    const place = this.strategy.isTraced ? this.services.place() : undefined;
    return { label, name, place };
  }

  /** How much to disturb the next such point, or 0. */
  draw(point: Point, subject: Subject, limit?: number): number {
    const { label } = subject;
    const kind = POINTS[point];
    // Time flows while a process runs, so one is late in real time.
    const mayDraw = kind === 'random' || (kind === 'processes' ? this.isAutomatic : this.isOpen);
    if (!mayDraw) return 0;
    // For a longer timer to come first, it takes a stall, which its other points count already.
    if (point !== 'swap' || limit === 1) this.met[kind] = (this.met[kind] ?? 0) + 1;
    const counts = (this.counts[point] ??= new Map<Subject['label'], number>());
    const nth = counts.get(label) ?? 0;
    counts.set(label, nth + 1);
    const key = `${point}.${label}.${nth}`;
    const size = this.strategy.choose(point, key, limit);
    if (size > 0) this.take([key, size], subject, limit);
    return size;
  }

  begin(): void {
    if (this.strategy.onlyTimers) return;
    const { timeZone, now } = this.context.test.settings;
    if (timeZone === undefined) this.setZone();
    if (now === undefined) this.setDate();
  }

  /** The next number of a sequence as even as the engine's own, if the run has one. */
  random(): number | undefined {
    // A reader of source maps sorts by chance, and does so only in a traced run.
    if (this.isLocating) return undefined;
    this.sequence ??= { seed: this.draw('random', this.subject('math', 'Math.random')), drawn: 0 };
    const { sequence } = this;
    if (sequence.seed === 0) return undefined;
    const bits = (): number => combine(combine(sequence.seed, sequence.drawn++), sequence.seed);
    return (bits() * 2 ** 21 + (bits() >>> 11)) / 2 ** 53;
  }

  /** Calls back as the run ends. Returns what takes that back. */
  onEnd(cleanUp: () => void): () => void {
    this.cleanUps.add(cleanUp);
    return () => void this.cleanUps.delete(cleanUp);
  }

  private take(step: Step, { name, place }: Omit<Subject, 'label'>, limit?: number): void {
    if (!this.strategy.isTraced) return this.strategy.onStep?.(step, undefined);
    this.isLocating = true;
    const location = place && this.services.locate(place.origin);
    const caller = place && this.services.locate(place.caller);
    this.isLocating = false;
    this.strategy.onStep?.(
      step,
      describeIncident({ step, limit, subject: name, location, caller }),
    );
  }

  private setZone(): void {
    const key = 'zone.process.0';
    const size = this.strategy.choose('zone', key);
    const zone = ZONES[size - 1];
    const restore = zone && this.services.setZone(this.context.test, zone);
    if (!restore) return;
    this.onEnd(restore);
    this.take([key, size], { name: zone });
  }

  /** With no step for the date, it starts on a whole second, so that a replay does too. */
  private setDate(): void {
    const { test } = this.context;
    const { time } = this.services;
    const now = test.run(() => time.peekWall());
    let start = wholeSecond(now);
    for (const wanted of BOUNDARIES) {
      const lead = this.strategy.choose('date', dateKey(wanted));
      if (lead === 0) continue;
      const boundary = nextBoundary(wanted, now + Math.max(0, lead));
      // Where the zone has no daylight saving time, the seed is put to other use.
      const subject = boundary === undefined ? 'second' : wanted;
      const size = boundary === undefined ? lead % SECOND || SECOND : lead;
      start = (boundary ?? wholeSecond(now + size)) - size;
      this.take([dateKey(subject), size], { name: subject });
    }
    time.calendar.set(test, start);
  }

  timerSet(timer: OwnedTimer, from: number, isNew: boolean): number {
    if (!this.isOpen) return from;
    const { time, timeline } = this.services;
    const { delay } = timer;
    const subject = this.strategy.isTraced ? this.trace(timer, isNew) : { label: delay, name: '' };
    let start = from;
    if (isNew && !this.strategy.onlyTimers) {
      this.stall(this.draw('set', subject));
      start = time.startOf(timer);
      if (!timeline.driver.isFiring) this.stallUntilTimerPhase(this.draw('swap', subject, delay));
    }
    const stallMs = this.draw('fire', subject);
    if (stallMs > 0) timer.beforeFiring = this.stall.bind(this, stallMs);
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
    if (!this.isOver) this.strategy.onEnd?.(this.met);
    this.isOver = true;
    for (const cleanUp of this.cleanUps) cleanUp();
    this.cleanUps.clear();
    if (!this.strategy.onlyTimers) this.services.held.release(this.context);
  }

  /** A timer that is set again keeps the place at which it was made. */
  private trace(timer: OwnedTimer, isNew: boolean): Subject {
    const here = isNew ? this.services.place() : undefined;
    const origin = (timer.origin = here?.origin ?? timer.origin);
    return { label: timer.delay, name: nameTimer(timer), place: here ?? (origin && { origin }) };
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
