/**
 * The rule for time:
 *
 *   A timer fires when the test is idle, or when its delay has really been spent waiting,
 *   whichever comes first.
 *
 * Idle means that no microtask, tick or immediate is queued, and no real work is in flight.
 */
import type { Clock } from '../clock/clock';
import type { Schedule } from '../clock/schedule';
import { Activity, type Host, type Steps } from '../contract/host';
import type { OwnedTimer } from '../run/context';
import type { RunningTests } from '../run/running-tests';
import { Controls } from './controls';
import type { Watchdog } from './watchdog';

/** Real work can end without a callback, as when a handle is unref'd. */
const POLL_MS = 20;
/** A batch of timers blocks the loop, and the runner's own timeout has to get through. */
const BATCH_MS = 10;
const TIMERS_PER_LOOK_AT_THE_CLOCK = 16;
/** The runner's gap between two callbacks costs nothing, up to this long. */
const RUNNER_GAP_MS = 20;

const BUSY = Activity.Stirring | Activity.Working;

export class Driver {
  readonly controls: Controls;
  private turnRequested = false;
  private planRequested = false;
  private inTurn = false;
  /** A test changed how time should move, so the running batch has to end. */
  private outdated = false;
  private stopped = false;
  private activity: number = Activity.Idle;

  constructor(
    private readonly host: Host,
    private readonly clock: Clock,
    private readonly schedule: Schedule<OwnedTimer>,
    private readonly tests: RunningTests,
    private readonly watchdog: Watchdog,
  ) {
    this.controls = new Controls(clock);
    clock.flow();
  }

  /** Call when a test begins, ends, pauses or otherwise changes what it wants from the clock. */
  reconsider(): void {
    this.outdated = true;
    this.watchdog.sawLife();
    this.setPace();
    this.wake();
  }

  /** Call when the timers have changed. */
  readonly wake = (): void => {
    if (this.inTurn || this.turnRequested || this.stopped) return;
    if (this.tests.anyOnClock) this.requestTurn();
    else if (!this.planRequested) {
      this.planRequested = true;
      this.host.loop.soon(this.planSoon);
    }
  };

  shutDown(): void {
    this.stopped = true;
    this.host.loop.clearAlarm();
  }

  private requestTurn(): void {
    this.turnRequested = true;
    this.host.work.onStir(undefined);
    this.host.loop.nextTurn(this.onTurn);
  }

  private readonly planSoon = (): void => {
    this.planRequested = false;
    if (!this.turnRequested && !this.stopped) this.planFlow();
  };

  private readonly onTurn = (): Steps => {
    this.turnRequested = false;
    return this.turn();
  };

  /** An alarm can come straight after a turn, before I/O was polled, so it cannot judge idleness. */
  private readonly onAlarm = (): Steps | void =>
    this.tests.anyOnClock ? this.wake() : this.turn();

  private *turn(): Steps {
    if (this.stopped) return;
    let again = true;
    this.inTurn = true;
    try {
      this.outdated = false;
      again = yield* this.tests.anyOnClock ? this.drive() : this.fireWhatIsDue();
    } finally {
      // Also after a throw in the user's code, which goes on to be an uncaught exception.
      this.inTurn = false;
      this.host.work.settle();
      if (this.stopped) this.host.loop.clearAlarm();
      else if (!this.tests.anyOnClock) this.planFlow();
      else if (again || this.outdated) this.requestTurn();
      else this.planWait();
    }
  }

  /** Applies the rule once. Returns whether there is more to do at once. */
  private *drive(): Steps<boolean> {
    const { clock, tests } = this;
    this.activity = this.host.work.survey();
    this.setPace();
    tests.noteActivity(this.activity);

    if (yield* this.fireWhatIsDue()) return true;
    const busy = (this.activity & BUSY) !== 0;
    const mayMove = !clock.flowing && !tests.allFrozen;
    clock.setWaiting(busy && mayMove);

    if (busy) {
      this.watchdog.sawLife();
      if (mayMove && (yield* this.fireOverdue())) return true;
      return (this.activity & Activity.Stirring) !== 0;
    }
    if (mayMove && (yield* this.skipAhead())) return true;
    if (this.activity !== Activity.Idle || (clock.flowing && this.schedule.next())) {
      this.watchdog.sawLife();
    } else if (this.watchdog.checkForDeadlock()) return true;
    return false;
  }

  /** Decides whether the clock stands still or follows the real one. */
  private setPace(): void {
    const { clock, tests, activity } = this;
    if (!tests.anyOnClock) {
      this.activity = Activity.Idle;
      clock.flowsPrivately = false;
      clock.flow(tests.active.length === 0 ? RUNNER_GAP_MS : 0);
      return;
    }
    const outside =
      (activity & Activity.OwnClock) !== 0 ||
      ((activity & Activity.Connected) !== 0 && !tests.allSkipWhileConnected) ||
      tests.anyGaveUpSkipping;
    const byHand = tests.allFrozen || this.controls.any;
    if (!byHand && (outside || tests.anyFollowsRealTime)) {
      clock.flow();
      clock.flowsPrivately = !outside && !tests.allFollowRealTime;
    } else if (clock.flowing && !(clock.spinning && !byHand && (activity & BUSY) !== 0)) {
      clock.catchUp();
      clock.stop();
    }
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

  /** All that were overdue as this turn began, as in Node's timer phase. Turns can be long. */
  private *fireOverdue(): Steps<boolean> {
    const { clock, controls, schedule, tests } = this;
    const waited = clock.waited();
    let due = schedule.takeOverdue(controls.limit(), waited);
    if (due === undefined) return controls.finishImpatient(schedule.next(), this.activity);
    const waiters = new Set(tests.active);
    while (due !== undefined) {
      clock.moveTo(due);
      yield* this.fireWhatIsDue();
      // A test that has only just begun has not waited, and must not see the clock jump.
      if (clock.flowing || tests.allFrozen || tests.active.some((test) => !waiters.has(test)))
        break;
      due = schedule.takeOverdue(controls.limit(), waited);
    }
    return true;
  }

  /** Jumps from timer to timer for as long as the test stays idle. */
  private *skipAhead(): Steps<boolean> {
    const { clock, controls, host, schedule } = this;
    const batchEnd = host.realNow() + BATCH_MS;
    for (let count = 1; ; count++) {
      const timer = schedule.next();
      if (controls.any && controls.finishReached(timer)) return true;
      if (!timer) return count > 1;
      if (this.watchdog.checkForRunaway(timer)) return true;

      // Timers of one instant all run before any immediate that the first of them queued.
      const instant = timer.due;
      for (let due: OwnedTimer | undefined = timer; due; due = schedule.next(instant)) {
        yield this.reach(due);
      }
      if (this.outdated || clock.flowing || !host.work.isStillIdle()) return true;
      if (count % TIMERS_PER_LOOK_AT_THE_CLOCK === 0 && host.realNow() > batchEnd) return true;
    }
  }

  private reach(timer: OwnedTimer): OwnedTimer {
    this.schedule.remove(timer);
    this.clock.moveTo(timer.due);
    this.watchdog.sawLife();
    this.tests.noteFired(timer);
    return timer;
  }

  /** With no test on the clock, timers behave as real ones do, down to keeping the process alive. */
  private planFlow(): void {
    const timer = this.schedule.next();
    if (!timer) return this.host.loop.clearAlarm();
    const keepsAlive = this.schedule.queued.some((queued) => queued.hasRef());
    this.host.loop.setAlarm(timer.due - this.clock.position(), keepsAlive, this.onAlarm);
  }

  private planWait(): void {
    const { clock, schedule } = this;
    const timer = this.tests.allFrozen ? undefined : schedule.next();
    let ms = POLL_MS;
    if (timer && clock.flowing) ms = Math.min(ms, timer.due - clock.position());
    else if (timer) ms = Math.min(ms, schedule.nextOverdueAt - clock.waited());
    // AVA and node:test find a stuck test by the loop running dry. Polling must not hide that.
    const keepsAlive = timer !== undefined || this.controls.any || this.watchdog.isDeciding;
    this.host.loop.setAlarm(ms, keepsAlive, this.onAlarm);
    this.host.work.onStir(this.wake);
  }
}
