/**
 * The date. Skips put it ahead of the true one, which matters only to a test that meets a clock we
 * cannot move. Setting it back for every test would be simpler, but then a cache entry or a rate
 * limit from one test would lie in the next one's future.
 */
import type { Clock } from '../clock/clock';
import { CATCH_UP_MS, RUNNER_GAP_MS } from '../common/limits';
import type { Host } from '../contract/host';
import { policyOf } from '../contract/policy';
import type { RunningTests } from './running-tests';
import type { TestRun } from './test-run';

export class Calendar {
  /** The date at which the timeline stands at 0. */
  private epoch: number;
  /** The date has been taken from another clock, and must stay with that one. */
  private isAdopted = false;
  /** Told just before real time passes without the date. */
  onStandstill: ((ms: number) => void) | undefined = undefined;
  /** What `tickWhen` has asked for. */
  private tick: { from: number; test: TestRun; isDue(): boolean } | undefined = undefined;

  constructor(
    private readonly host: Host,
    private readonly clock: Clock,
    private readonly running: RunningTests,
  ) {
    this.epoch = host.realDate();
  }

  /** Ms since the epoch, as `test` sees them. */
  peek(test: TestRun | undefined): number {
    if (test?.mode === 'real') return this.host.realDate();
    const lane = test?.lane;
    return this.epoch + this.clock.reachedBy(lane) + (lane ? lane.wallShift - lane.lag : 0);
  }

  /** The same, for a reading by the user's code. */
  read(test: TestRun | undefined): number {
    const date = this.peek(test);
    if (!test) return date;
    const ticks = date === this.tick?.from && this.isTickDue(test);
    if (ticks) this.advance(1);
    return (test.lane.lastDate = ticks ? date + 1 : date);
  }

  /**
   * For what really takes time, though the exact clock gives it none. If the date still stands where
   * the calling test last read it, it moves on by 1 ms at the first reading for which `isDue` holds.
   */
  tickWhen(isDue: () => boolean): void {
    const test = this.running.current();
    const from = test?.lane.lastDate;
    if (test && from !== undefined) this.tick = { from, test, isDue };
  }

  /** For a clock that follows ours: the date less `realNow()`. A test on the true date has none. */
  readOrigin(): number | undefined {
    const test = this.running.current();
    if (test?.mode === 'real') return undefined;
    const lane = test?.lane;
    const date = this.read(test);
    if (lane?.frozenAt !== undefined) return date - this.host.realNow();
    return this.epoch + this.clock.offset() + (lane ? lane.wallShift - lane.lag : 0);
  }

  /** Moves the date up to a clock that is ahead, and stops keeping it in step with the true one. */
  adopt(aheadMs: number): void {
    this.isAdopted = true;
    if (aheadMs > 0) this.advance(Math.round(aheadMs));
  }

  /** Sets the date for this test alone. */
  set(test: TestRun, epochMs: number): void {
    test.lane.wallShift += epochMs - this.peek(test);
  }

  /** Puts the date back on the true one. */
  reset(): void {
    this.epoch -= this.lead();
  }

  /** Call as a callback starts. Keeps the date from lagging the true one, or leading a server's. */
  entered(test: TestRun, isFirst: boolean): void {
    if (isFirst) test.lane.settledSkips = this.clock.skipped;
    if (this.running.active.length > 1 || (!isFirst && !test.policy.followsTrueDate)) return;
    const lead = this.lead();
    if (lead < (isFirst ? 0 : -RUNNER_GAP_MS)) this.advance(-lead);
    else if (isFirst && lead > RUNNER_GAP_MS) {
      if (this.host.work.seesTrueDate(!test.settings.skipWhileConnected))
        this.meetTrueDate(Infinity, test);
    }
  }

  /**
   * Call before the test gets to see the true date, as through another process. Undoes what earlier
   * tests have skipped, with a wait of `mostMs` at most. Returns whether the dates now agree on that.
   */
  meetTrueDate(mostMs = Infinity, test = this.running.current()): boolean {
    if (!test || !this.isAdjustable(test)) return false;
    const lead = this.lead();
    if (lead < 0) this.advance(-lead);
    const inherited = lead - (this.clock.skipped - test.lane.settledSkips);
    if (inherited <= 1) return true;

    const isAlone = this.running.active.length === 1;
    const { extendTimeout } = test.continuation.call.link;
    const longestWait = Math.min(
      CATCH_UP_MS[!isAlone ? 'concurrent' : test.lane.lastDate === undefined ? 'unread' : 'read'],
      extendTimeout ? Infinity : test.spareMs() / 2,
    );
    if (inherited <= longestWait) {
      if (inherited > mostMs) return false;
      this.standStill(inherited, test);
      if (extendTimeout) {
        extendTimeout(inherited);
        test.disregard(inherited);
      }
      return true;
    }
    if (this.running.active.some(({ lane }) => lane.lastDate !== undefined)) return false;
    this.epoch -= inherited;
    return true;
  }

  /**
   * Call before a real stopwatch is read. Really waits for as long as the calling test has skipped.
   * Returns false if that would time it out.
   */
  makeUpForSkips(): boolean {
    const test = this.running.current();
    if (!test || !this.isAdjustable(test)) return false;
    const owed = this.clock.skipped - test.lane.settledSkips;
    if (owed === 0) return true;
    if (this.running.active.some((each) => owed > each.spareMs())) return false;
    this.standStill(owed, test);
    test.lane.settledSkips += owed;
    return true;
  }

  /** Blocks for some real ms, in which no virtual time passes. */
  standStill(ms: number, test = this.running.current()): void {
    if (ms <= 0) return;
    const start = this.host.realNow();
    this.onStandstill?.(ms);
    this.host.block(ms);
    this.clock.disregard(this.host.realNow() - start);
    test?.recorder?.blocked('catchUp', 'the true date catching up', ms, this.host);
  }

  private isTickDue(test: TestRun): boolean {
    const { tick } = this;
    // Under the option `now` every test reads the same date, and must not inherit another's tick.
    if (!tick || test.mode === 'real' || (tick.test !== test && !tick.test.isHook)) return false;
    const mayTick = ({ policy, continuation }: TestRun): boolean =>
      policy.ticksForEvents && policyOf(continuation.call.testDeclaration).ticksForEvents;
    return this.running.active.every(mayTick) && tick.isDue();
  }

  /** The date is left alone while any running test counts on it, as one with `now` does. */
  private isAdjustable(test: TestRun): boolean {
    const isFixed = (each: TestRun): boolean =>
      !each.policy.followsTrueDate || each.settings.now !== undefined;
    return test.mode !== 'real' && !this.isAdopted && !this.running.active.some(isFixed);
  }

  /** Moves the date and the stopwatches on, and brings no timer closer. */
  private advance(ms: number): void {
    this.epoch += ms;
    this.clock.advanceStopwatches(ms);
  }

  /** How far the date is ahead of the true one. */
  private lead(): number {
    return this.epoch + Math.floor(this.clock.position()) - this.host.realDate();
  }
}
