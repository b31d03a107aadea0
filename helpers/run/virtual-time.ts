import type { Timer } from '../clock/timer';
import type { VirtualTime } from '../contract/host';
import { captureOrigin } from '../reports/location';
import { noteVirtualTime } from '../reports/failure';
import type { Runtime } from '../runtime';
import type { Context, OwnedTimer } from './context';
import type { TestRun } from './test-run';

/** Answers each reading and each new timer for the test that the calling code serves. */
export class ContextualTime implements VirtualTime {
  constructor(private readonly runtime: Runtime) {}

  wall(): number {
    const { clock, tests } = this.runtime;
    const test = tests.current();
    if (test?.pace !== 'real') clock.read(test?.lane);
    return this.runtime.wallOf(test);
  }

  peekWall(): number {
    return this.runtime.wallOf(this.runtime.tests.current());
  }

  monotonic(): number {
    const { clock, host, tests } = this.runtime;
    const test = tests.current();
    if (test?.pace !== 'real') return clock.readPrecisely(test?.lane);
    // Alone, it reads the flowing timeline, so that the next test goes on from there.
    return tests.anyOnClock ? host.realNow() + test.realOffset : clock.readPrecisely(undefined);
  }

  inTest(): boolean {
    return this.runtime.tests.contexts.get() !== undefined;
  }

  isBetweenTests(): boolean {
    return this.runtime.tests.active.length === 0;
  }

  wantsRealTimers(): boolean {
    const { tests } = this.runtime;
    if (!tests.anyOffClock) return false;
    const context = tests.contexts.get();
    return context?.realTimers === true || tests.current(context)?.pace === 'real';
  }

  startOf(timer: Timer): number {
    return this.runtime.clock.reachedBy(timer.lane);
  }

  start(timer: OwnedTimer, context = this.runtime.tests.contexts.get()): void {
    const test = this.runtime.tests.current(context);
    if (test?.pace === 'undecided') test.goVirtual();
    const owner = context ?? test?.context;
    timer.owner = owner;
    timer.lane = test?.lane;
    if (!timer.isHousekeeping() && this.wantsOrigin(timer, owner, test)) {
      timer.origin = captureOrigin();
    }
    this.add(timer, this.startOf(timer), test);
  }

  restart(timer: OwnedTimer, from = this.startOf(timer)): void {
    this.runtime.schedule.remove(timer);
    this.add(timer, from, this.runtime.tests.current(timer.owner));
  }

  stop(timer: OwnedTimer): void {
    this.runtime.schedule.remove(timer);
    this.runtime.driver.wake();
  }

  refChanged(): void {
    this.runtime.driver.wake();
  }

  blocked(ms: number): void {
    const { clock, tests } = this.runtime;
    if (!clock.flowing && !tests.allFrozen && !this.runtime.driver.controls.any) {
      clock.moveTo(clock.now + Math.ceil(ms));
    }
  }

  timerThrew(timer: OwnedTimer, error: unknown): boolean {
    const { attempt, job, jobs, test } = timer.owner ?? {};
    if (attempt) attempt.fail(error);
    else if (job?.inBackground && !test?.hasEnded) jobs?.record(error);
    else {
      const continuation = this.runtime.tests.current(timer.owner)?.continuation;
      if (continuation) noteVirtualTime(error, continuation);
      return true;
    }
    return false;
  }

  private wantsOrigin(timer: OwnedTimer, owner?: Context, test?: TestRun): boolean {
    if (owner?.attempt) return owner.attempt.onTimer !== undefined;
    return (test ?? this.runtime.outsideTests).history.countStart(timer);
  }

  private add(timer: OwnedTimer, from: number, test: TestRun | undefined): void {
    const attempt = timer.owner?.attempt;
    if (attempt?.isOver && !timer.isHousekeeping()) return;
    const jitter = attempt ? attempt.jitter : test?.jitter;
    timer.late = jitter && test && mayBeLate(timer, test) ? jitter.next(from, timer.delay) : 0;
    attempt?.onTimer?.(timer);
    this.runtime.schedule.add(timer, from);
    this.runtime.driver.wake();
  }
}

/** What earlier tests left behind stays exact, so that a test's timings depend on it alone. */
function mayBeLate(timer: OwnedTimer, test: TestRun): boolean {
  const maker = timer.owner?.test;
  const isByHand = test.isPaused || test.controlName !== undefined;
  return !isByHand && !timer.isHousekeeping() && (maker === test || maker?.isHook === true);
}
