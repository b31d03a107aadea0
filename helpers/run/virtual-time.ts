import { Timer } from '../clock/timer';
import type { Settings } from '../contract/api/options';
import type { Host } from '../contract/host';
import { policyOf } from '../contract/policy';
import type { Calendar } from './calendar';
import { mayWait } from './call';
import { History } from './history';
import type { RunningTests } from './running-tests';
import type { Timeline } from './steering';
import type { Context, OwnedTimer, TestRun } from './test-run';

/** How far a seed puts a precise reading ahead. Under 1 ms, so that the next is later still. */
const NEARLY_A_TICK = 0.875;

class PlainTimer extends Timer {
  constructor(
    kind: Timer['kind'],
    delay: number,
    readonly fire: () => void,
    private readonly time: VirtualTime,
    private readonly isAwaited: boolean,
  ) {
    super(kind, delay);
  }

  override hasRef(): boolean {
    return this.isAwaited;
  }

  clear(): void {
    this.time.stop(this);
  }
}

/** How a seed disturbs timers and readings. It is set only while a run is disturbed. */
export interface TimingHooks {
  /** Returns the time from which the timer counts its delay. */
  timerSet(timer: OwnedTimer, from: number, isNew: boolean): number;
  /** Returns whether this reading is a tick ahead of the clock that timers go by. */
  reading(): boolean;
}

/**
 * The runtime, as integrations see it. It answers each reading and each new timer for the test that
 * the calling code serves.
 */
export class VirtualTime {
  timingHooks: TimingHooks | undefined = undefined;
  private readonly outsideTests = new History();
  /** For each `real` test beside others: its monotonic clock minus the real one. */
  private readonly realOffsets = new WeakMap<TestRun, number>();

  constructor(
    private readonly host: Host,
    private readonly timeline: Timeline<Context>,
    private readonly running: RunningTests,
    readonly calendar: Calendar,
  ) {}

  /** Ms since the epoch. */
  wall(): number {
    const test = this.reader();
    if (test?.mode !== 'real') this.countReading(test);
    const lead = this.timingHooks?.reading() ? 1 : 0;
    return this.calendar.read(test) + lead;
  }

  /** The same, but it does not count toward a spin, which is a loop that waits for the clock. */
  peekWall(): number {
    return this.calendar.peek(this.reader());
  }

  /** Fractional ms since the host was made. Strictly increasing. */
  monotonic(): number {
    const { clock, driver } = this.timeline;
    const test = this.reader();
    if (test?.mode !== 'real') {
      this.checkProgress(test);
      const lead = this.timingHooks?.reading() ? NEARLY_A_TICK : 0;
      return clock.readPrecisely(test?.lane) + lead;
    }
    // Alone, it reads the flowing timeline, so that the next test goes on from there.
    const realNow = this.host.realNow();
    let offset = driver.isWatching ? this.realOffsets.get(test) : undefined;
    offset ??= clock.readPrecisely(undefined) - realNow;
    this.realOffsets.set(test, offset);
    return realNow + offset;
  }

  /** The same, but it does not count toward a spin. */
  peekMonotonic(): number {
    return this.timeline.clock.peekPrecisely(this.reader()?.lane);
  }

  /** Counts a reading toward a spin, which makes a still clock move. */
  countReading(test: TestRun | undefined): void {
    this.checkProgress(test);
    this.timeline.clock.read(test?.lane);
  }

  /** The ms of waiting that have been skipped, ever. */
  get skipped(): number {
    return this.timeline.clock.skipped;
  }

  get isFlowing(): boolean {
    return this.timeline.clock.flowing;
  }

  context(): Context | undefined {
    return this.running.contexts.get();
  }

  /** Whether the calling code descends from a rewritten callback. */
  inTest(): boolean {
    return this.context() !== undefined;
  }

  outsideTest<T>(body: () => T): T {
    return this.running.contexts.run(undefined, body);
  }

  /** Whether some test is on the clock. */
  isWatched(): boolean {
    return this.timeline.driver.isWatching;
  }

  isBetweenTests(): boolean {
    return this.running.active.length === 0;
  }

  /** Whether the calling code belongs to a test that has opted out. */
  wantsRealTimers(context = this.context()): boolean {
    return context?.realTimers?.isOver === false || this.running.servedBy(context)?.mode === 'real';
  }

  /** Whether a page's timers follow the rules of HTML, or else keep the delays that they ask for. */
  followsPageDelays(): boolean {
    return policyOf(this.running.current()).followsPageDelays;
  }

  /** For a timer of no delay that the platform runs itself. Returns what to call as it fires. */
  startImmediate(): () => void {
    const { clock, driver } = this.timeline;
    const due = clock.now + 1;
    // It takes a ms, as on the timeline, so that code after it does not read the same instant.
    return () => void (driver.pace.motion === 'exact' && !driver.controls.any && clock.moveTo(due));
  }

  hasTimerDue(): boolean {
    const { clock, schedule } = this.timeline;
    return schedule.next(clock.position()) !== undefined;
  }

  /** Fires a timer in its setter's context, for a host whose contexts do not follow timers. */
  fireInContext(timer: Pick<Timer, 'fire'>): void {
    const { owner } = timer as OwnedTimer;
    if (!owner || owner === owner.test.context) timer.fire();
    else this.running.contexts.run(owner, () => timer.fire());
  }

  realTimeout(callback: () => void, ms: number): () => void {
    return this.host.realTimeout(callback, ms);
  }

  /** Sets a timer, which is real if the test has opted out. Returns what clears it. */
  after(kind: Timer['kind'], ms: number, fire: () => void, isAwaited = true): () => void {
    // As with `setTimeout`: a loop of zero delays has to move time, or it starves other timers.
    const whole = Math.max(1, Math.trunc(ms));
    if (this.wantsRealTimers()) return this.realTimeout(fire, whole);
    const timer = new PlainTimer(kind, whole, fire, this, isAwaited);
    this.start(timer);
    return () => timer.clear();
  }

  /** The time from which a repeating timer that fires now should count its next delay. */
  startOf(timer: Timer): number {
    return this.timeline.clock.reachedBy(timer.lane);
  }

  start(timer: Timer, context = this.context()): void {
    const owned = timer as OwnedTimer;
    const test = this.running.servedBy(context);
    if (test?.mode === 'synchronous' && mayWait(test.continuation.call)) test.goVirtual();
    owned.owner = context ?? test?.context;
    owned.lane = test?.lane;
    if (test) test.hasMetClock = true;
    if (!owned.isHousekeeping() && this.wantsOrigin(owned, test)) {
      // Reading the real clock costs little beside taking a stack, so progress is checked here.
      this.checkProgress(test);
      owned.origin = this.host.captureOrigin(timer);
    }
    this.add(owned, this.startOf(owned), true);
  }

  restart(timer: Timer, from = this.startOf(timer)): void {
    const owned = timer as OwnedTimer;
    this.timeline.schedule.remove(owned);
    this.add(owned, from, false);
  }

  stop(timer: Timer): void {
    this.timeline.schedule.remove(timer as OwnedTimer);
    this.timeline.driver.wake();
  }

  /** Call when a timer has been ref'd or unref'd. */
  refChanged(): void {
    this.timeline.driver.wake();
  }

  /** The timers that wait, in no order. */
  get queued(): readonly Timer[] {
    return this.timeline.schedule.queued;
  }

  /** Counts the real time that a blocking call spent on something with a clock of its own. */
  blocked(name: string, ms: number): void {
    const { clock, driver } = this.timeline;
    this.running.current()?.recorder?.blocked('blocking', name, ms, this.host);
    if (driver.pace.motion === 'exact' && !driver.controls.any) {
      clock.moveTo(clock.now + Math.ceil(ms));
    }
  }

  /** The options of the test that the calling code serves. */
  settings(): Settings | undefined {
    return this.running.current()?.settings;
  }

  /** Says whether any server's clock follows ours. */
  setFollowed(isFollowed: boolean): void {
    this.timeline.clock.isFollowed = isFollowed;
    this.timeline.driver.reconsider();
  }

  /** Returns false if the error was taken, and must not become an uncaught exception. */
  timerThrew(timer: Timer, error: unknown): boolean {
    const { owner } = timer as OwnedTimer;
    if (owner?.attempt) owner.attempt.fail(error);
    else if (owner?.job?.inBackground && !owner.test.hasEnded) owner.jobs.record(error);
    else {
      this.running.servedBy(owner)?.continuation.noteFailure(error);
      return true;
    }
    return false;
  }

  private reader(): TestRun | undefined {
    const test = this.running.current();
    if (test) test.hasMetClock = true;
    return test;
  }

  /** Notices long work within one callback. The driver only looks between them. */
  private checkProgress(test: TestRun | undefined): void {
    if (!test?.isActive || !test.policy.letsWorkTakeTime || this.timeline.clock.flowing) return;
    if (test.sawRealTime(this.host.realNow())) this.timeline.driver.reconsider();
  }

  private wantsOrigin(timer: OwnedTimer, test: TestRun | undefined): boolean {
    // A search runs its body thousands of times, and finds its own locations when one fails.
    if (timer.owner?.attempt) return false;
    return (test?.history ?? this.outsideTests).countStart(timer);
  }

  private add(timer: OwnedTimer, from: number, isNew: boolean): void {
    if (timer.owner?.attempt?.isOver && !timer.isHousekeeping()) return;
    timer.beforeFiring = undefined;
    this.timeline.schedule.add(timer, this.timingHooks?.timerSet(timer, from, isNew) ?? from);
    this.timeline.driver.wake();
  }
}
