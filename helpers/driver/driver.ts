/** Carries out the rule of `pace.ts`, one turn of the event loop at a time. */
import type { Clock } from '../clock/clock';
import type { Schedule } from '../clock/schedule';
import type { Timer } from '../clock/timer';
import { LOOK_AWAY_SHARE, POLL_MS, RUNNER_GAP_MS } from '../common/limits';
import { Activity, type Host, type Steps, type WorkStatus } from '../contract/host';
import { Batch } from './batch';
import { Controls } from './controls';
import { Leftovers } from './leftovers';
import { decidePace, isIdle, skips, type Pace } from './pace';
import { setterOf, type Participants } from './participant';
import { Watchdog } from './watchdog';

/** Long enough for a real timer of 1 ms to be due, however the loop rounds. */
const PAST_ONE_MS = 2;

const HARD_AT_WORK = Activity.Working | Activity.Queued;

const NOTHING_SEEN: WorkStatus = { activity: Activity.Idle };

export class Driver {
  readonly controls: Controls;
  /** Set while a seed disturbs a test. Returns whether no timer may fire in this turn. */
  holdsBack: ((activity: number) => boolean) | undefined = undefined;
  private current: Pace = decidePace({ ...NOTHING_SEEN, tests: [], isSpinning: false });
  private status = NOTHING_SEEN;
  private isSpinning = false;
  private isHeldBack = false;
  /** `outdated`: in a turn, during which a test changed how time should move. */
  private state: 'resting' | 'planning' | 'awaitingTurn' | 'inTurn' | 'outdated' | 'stopped' =
    'resting';
  /** The real time at which it last could have skipped. */
  private idleAt = 0;
  /** While it looks away from busy tests: the time on the timeline at which it looks again. */
  private awayUntil: number | undefined = undefined;
  private readonly batch: Batch;
  private readonly leftovers: Leftovers;
  private readonly watchdog: Watchdog;

  constructor(
    private readonly host: Host,
    private readonly clock: Clock,
    private readonly schedule: Schedule<Timer>,
    private readonly tests: Participants,
  ) {
    this.controls = new Controls(clock);
    this.batch = new Batch(host.realNow);
    this.leftovers = new Leftovers(schedule, host.work);
    this.watchdog = new Watchdog(host, tests);
    clock.onSpin = () => this.reconsider(true);
    clock.flow();
  }

  get pace(): Pace {
    return this.current;
  }

  /** Whether some test is on the clock. */
  get isWatching(): boolean {
    return this.current.motion !== 'free';
  }

  /** Whether the calling code runs from a timer of the timeline. */
  get isFiring(): boolean {
    return this.state === 'inTurn' || this.state === 'outdated';
  }

  /** Lets `ms` pass in which nothing runs, as when the loop is blocked. */
  stall(from: number, ms: number): void {
    this.clock.skipTo(from + ms);
    if (!this.host.loop.keepsDueOrder) this.schedule.regroup(from, from + ms);
  }

  /** Fires what is due in the loop's own timer phase, so that it passes only what it really may. */
  fireInTimerPhase(): void {
    this.host.loop.setAlarm(1, true, () => this.timerPhase());
    this.host.block(PAST_ONE_MS);
  }

  /** Call when a test begins, ends, pauses or otherwise changes what it wants from the clock. */
  reconsider(isSpinning = false): void {
    if (this.state === 'inTurn') this.state = 'outdated';
    this.isSpinning = isSpinning;
    this.awayUntil = undefined;
    this.watchdog.sawProgress();
    this.setPace();
    this.wake();
  }

  /** Call when the timers have changed. */
  readonly wake = (): void => {
    const { state, awayUntil } = this;
    if (state !== 'resting' && state !== 'planning') return;
    if (awayUntil !== undefined && (this.schedule.next()?.due ?? Infinity) >= awayUntil) return;
    if (this.isWatching) this.requestTurn();
    else if (state === 'resting') {
      this.state = 'planning';
      this.host.loop.soon(this.planSoon);
    }
  };

  /** Lets the timeouts that are pending now be skipped, once the process only waits for them. */
  allowSkippingLeftovers(): void {
    this.leftovers.testEnded();
  }

  /** Lets the timers that a test has left fire in the runner's gap, if real ones would. */
  countGap(): void {
    if (this.tests.active.length > 0) return;
    this.clock.catchUp();
    this.clock.stop();
    this.schedule.countWork(this.host.realNow());
    this.clock.flow();
    this.wake();
  }

  shutDown(): void {
    this.state = 'stopped';
    this.host.loop.clearAlarm();
  }

  private requestTurn(): void {
    this.state = 'awaitingTurn';
    this.awayUntil = undefined;
    this.host.work.onCallback(undefined);
    this.host.loop.nextTurn(this.onTurn);
  }

  private readonly planSoon = (): void => {
    if (this.state === 'planning') this.planFlow();
  };

  private readonly onTurn = (): Steps => this.turn();

  /** An alarm can come straight after a turn, before I/O was polled, so it cannot judge idleness. */
  private readonly onAlarm = (): Steps | void => {
    this.awayUntil = undefined;
    if (this.isWatching || this.state === 'awaitingTurn') return this.wake();
    const timer = this.schedule.next();
    if (timer && this.tests.active.length === 0 && this.leftovers.takeSkip()) {
      this.clock.moveTo(timer.due);
    }
    return this.turn();
  };

  private *turn(): Steps {
    if (this.state === 'stopped') return;
    let again = true;
    this.state = 'inTurn';
    try {
      again = yield* this.isWatching ? this.drive() : this.fireWhatIsDue();
    } finally {
      // This also runs after a throw in the user's code, which goes on to be an uncaught exception.
      this.endTurn(again);
    }
  }

  private *timerPhase(): Steps {
    if (this.state === 'stopped') return;
    yield* this.fireWhatIsDue();
    this.wake();
  }

  private endTurn(again: boolean): void {
    this.host.work.settle();
    if (this.state === 'stopped') this.host.loop.clearAlarm();
    else if (!this.isWatching) this.planFlow();
    else if (again || this.state === 'outdated') this.requestTurn();
    else this.planWait();
  }

  /** Applies the rule once. Returns whether there is more to do at once. */
  private *drive(): Steps<boolean> {
    const { clock, host } = this;
    this.status = host.work.status();
    const { activity } = this.status;
    const realNow = host.realNow();
    for (const test of this.tests.active) test.sawRealTime(realNow);
    this.isSpinning &&= !isIdle(activity) && !this.controls.any;
    this.setPace();

    this.isHeldBack = this.holdsBack?.(activity) ?? false;
    if (this.isHeldBack) {
      clock.setWaiting(false);
      this.watchdog.sawProgress();
      return (activity & Activity.Queued) !== 0;
    }
    if (yield* this.fireWhatIsDue()) return true;
    const maySkip = skips(this.current);
    clock.setWaiting(maySkip && !isIdle(activity));

    if (!isIdle(activity)) {
      this.watchdog.sawProgress();
      if (maySkip && (yield* this.fireOverdue())) return true;
      return (activity & Activity.Queued) !== 0 && !this.lookAway(realNow);
    }
    if (maySkip) this.idleAt = realNow;
    if (maySkip && (yield* this.skipAhead())) return true;
    if (activity !== Activity.Idle || (clock.flowing && this.schedule.next())) {
      this.watchdog.sawProgress();
    } else if (this.watchdog.checkForDeadlock()) return true;
    return false;
  }

  /**
   * While time flows, to notice idleness late costs only speed, and so does a look after each
   * callback. So the longer the tests have been busy, the longer it leaves them alone.
   */
  private lookAway(realNow: number): boolean {
    const ms = (realNow - this.idleAt) * LOOK_AWAY_SHARE;
    const isBusy = (this.status.activity & HARD_AT_WORK) === HARD_AT_WORK;
    if (!isBusy || ms < 1 || !this.clock.flowing || this.holdsBack) return false;
    this.awayUntil = this.clock.position() + Math.min(ms, POLL_MS);
    return true;
  }

  private setPace(): void {
    const { clock, isSpinning } = this;
    const { active } = this.tests;
    const { activity, cause } = this.status;
    const tests = active.map((test) => test.facts());
    const pace = (this.current = decidePace({ tests, activity, cause, isSpinning }));

    if (pace.motion === 'exact' || pace.motion === 'paused') {
      clock.catchUp();
      clock.stop();
    } else clock.flow(pace.motion === 'private', active.length === 0 ? RUNNER_GAP_MS : 0);
    if (!skips(pace)) clock.setWaiting(false);
    if (pace.motion === 'free') this.status = NOTHING_SEEN;
    for (const test of active) test.sawPace(pace, this.status.activity);
  }

  /** Fires the timers that time has already reached, busy or not, as Node's timer phase would. */
  private *fireWhatIsDue(): Steps<boolean> {
    const { clock, schedule } = this;
    const reached = clock.position();
    for (let fired = false; ; fired = true) {
      // A callback may have started a test, and so stopped the clock.
      const timer = schedule.next(clock.flowing ? reached : Math.min(reached, clock.now));
      if (!timer) return fired;
      yield this.reach(timer);
    }
  }

  /** Fires all timers that were overdue as this turn began, as Node's timer phase would. */
  private *fireOverdue(): Steps<boolean> {
    const { clock, controls, schedule, tests } = this;
    const waited = clock.waited();
    let due = schedule.takeOverdue(controls.limit(), waited);
    if (due === undefined) return controls.finishOverdue(schedule.next(), this.status.activity);
    const waiters = new Set(tests.active);
    while (due !== undefined) {
      clock.moveTo(due);
      yield* this.fireWhatIsDue();
      // A test that has only just begun has not waited, and must not see the clock jump.
      if (!skips(this.current) || tests.active.some((test) => !waiters.has(test))) break;
      due = schedule.takeOverdue(controls.limit(), waited);
    }
    return true;
  }

  /** Jumps from timer to timer for as long as the test stays idle. */
  private *skipAhead(): Steps<boolean> {
    const { batch, clock, controls, host, schedule } = this;
    if (schedule.next() && !batch.begin()) {
      host.work.keepIdle?.();
      return true;
    }
    for (let hasSkipped = false; ; hasSkipped = true) {
      const timer = schedule.next();
      if (controls.any && controls.finishReached(timer)) return true;
      if (!timer) return hasSkipped;
      if (this.watchdog.checkForRunaway(timer)) return true;

      // Timers of one instant all run before any immediate that the first of them queued.
      const instant = timer.due;
      clock.skipTo(instant);
      for (let due: Timer | undefined = timer; due; due = schedule.next(instant)) {
        yield this.reach(due);
      }
      if (this.state !== 'inTurn' || !host.work.isStillIdle() || batch.isOver()) return true;
    }
  }

  private reach(timer: Timer): Timer {
    this.schedule.remove(timer);
    this.clock.moveTo(timer.due);
    this.watchdog.sawProgress();
    if (timer.isHousekeeping()) return timer;
    timer.beforeFiring?.();
    const { active } = this.tests;
    const setter = setterOf(timer, active);
    if (setter) setter.sawFiring(timer);
    else for (const test of active) test.sawFiring(timer);
    return timer;
  }

  /** With no test on the clock, timers behave as real ones do, down to keeping the process alive. */
  private planFlow(): void {
    this.state = 'resting';
    const timer = this.schedule.next();
    if (!timer) return this.host.loop.clearAlarm();
    const keepsAlive = this.schedule.queued.some((queued) => queued.hasRef());
    const ms = timer.due - this.clock.position();
    const mayBeOver = this.tests.active.length === 0 && this.leftovers.areAllThatIsLeft();
    this.host.loop.setAlarm(mayBeOver ? Math.min(ms, POLL_MS) : ms, keepsAlive, this.onAlarm);
  }

  private planWait(): void {
    const { awayUntil, clock, host, schedule } = this;
    this.state = 'resting';
    const timer = this.current.motion === 'paused' ? undefined : schedule.next();
    let ms = this.isHeldBack ? 1 : POLL_MS;
    if (timer && clock.flowing) ms = Math.min(ms, timer.due - clock.position());
    else if (timer) ms = Math.min(ms, schedule.nextOverdueAt - clock.waited());
    if (awayUntil !== undefined) {
      return host.loop.setAlarm(Math.min(ms, awayUntil - clock.position()), true, this.onAlarm);
    }
    // AVA and node:test find a stuck test by the loop running dry. Polling must not hide that.
    const keepsAlive =
      timer !== undefined || this.controls.any || this.watchdog.isDeciding || this.isHeldBack;
    host.loop.setAlarm(ms, keepsAlive, this.onAlarm);
    host.work.onCallback(this.wake);
  }
}
