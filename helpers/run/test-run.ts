import { hashText, Jitter, seededLateness } from '../clock/jitter';
import { Lane } from '../clock/lane';
import type { RunnerLink } from '../contract/host';
import { DEFAULTS, toEpoch, type Settings } from '../contract/options';
import type { Site } from '../contract/protocol';
import type { Track } from '../reports/trace';
import type { Runtime } from '../runtime';
import { JobGroup } from '../scope/jobs';
import { TestScope } from '../scope/scope';
import type { Context, OwnedTimer } from './context';
import type { Continuation } from './continuation';
import { History } from './history';

/**
 * - `virtual`: time stands still and skips.
 * - `undecided`: may turn out synchronous, so time flows until it sets a timer or returns a promise.
 * - `synchronous`: time flows, and the test sees what its work really costs.
 * - `passive`: on the timeline, at real speed.
 * - `real`: on real timers and the true date.
 *
 * All but `real` become `virtual` at the first use of `scope`.
 */
export type Pace = 'virtual' | 'undecided' | 'synchronous' | 'passive' | 'real';

/** One run of a test, from its first `beforeEach` to the end of its body, or one other hook. */
export class TestRun {
  readonly lane = new Lane();
  readonly history = new History();
  readonly scope: TestScope = new TestScope(this);
  readonly context: Context = { test: this, jobs: new JobGroup(this) };
  readonly trace: Track | undefined;
  settings: Settings = DEFAULTS;
  pace: Pace = 'virtual';
  /** The callback that is running, or ran last. */
  continuation: Continuation | undefined = undefined;
  jitter: Jitter | undefined = undefined;
  isActive = false;
  hasEnded = false;
  /** It was ended from outside, so its code may still be running. */
  wasCutShort = false;
  usedScope = false;
  isPaused = false;
  gaveUpSkipping = false;
  /** The manual control in progress. */
  controlName: string | undefined = undefined;
  withdrawControl: (() => void) | undefined = undefined;
  /** Calls of `realTime` in progress while paused, which run on real timers. */
  pausedRealTimeCalls = 0;
  /** Where `interrupt` goes while `explore` runs. */
  interceptor: ((error: Error) => void) | undefined = undefined;
  /** A `real` test's monotonic clock minus the real one. */
  realOffset = 0;
  private realTimeCalls = 0;
  private startedAt = 0;
  private skippedEarlier = false;
  private ending: AbortController | undefined = undefined;

  constructor(
    readonly runtime: Runtime,
    readonly title: string,
    readonly isHook: boolean,
    file: string,
  ) {
    this.trace = runtime.traces?.track(file, this);
  }

  get isOnClock(): boolean {
    return this.pace === 'virtual' || this.pace === 'passive';
  }

  get hasSkipped(): boolean {
    return (
      this.skippedEarlier || this.history.skips > 0 || (this.usedScope && this.currentTime > 0)
    );
  }

  get currentTime(): number {
    return this.timeOf(this.runtime.clock.reachedBy(this.lane));
  }

  get signal(): AbortSignal {
    this.ending ??= this.runtime.host.createAbortController();
    if (this.hasEnded) this.ending.abort();
    return this.ending.signal;
  }

  /** A time on the timeline, as this test's `currentTime`. */
  timeOf(time: number): number {
    return time - this.lane.lag - this.startedAt;
  }

  enter(continuation: Continuation, site: Site, settings: Settings, pace: Pace): void {
    const { clock, host, seed, tests } = this.runtime;
    const isFirst = this.continuation === undefined;
    const setsDate = settings.now !== undefined && settings.now !== this.settings.now;
    // The clock stops before the start is read, or a real ms could end in between.
    if (tests.active.length === 0 || (pace === 'virtual' && !tests.anyOnClock)) {
      if (isFirst || tests.active.length > 0) clock.catchUp();
      clock.stop();
      clock.forgetSpins();
    }
    if (isFirst) this.trace?.begin();
    this.continuation = continuation;
    this.settings = settings;
    this.pace = pace;
    this.startedAt = clock.reachedBy(this.lane) - this.lane.lag;
    if (pace === 'real') this.realOffset = clock.readPrecisely(this.lane) - host.realNow();
    else if (setsDate) this.setSystemTime(toEpoch(settings.now));

    this.restartRunawayLimit();
    this.history.recordsEveryOrigin ||=
      site.usesTimeline === true || settings.leaks !== 'ignore' || this.trace !== undefined;
    if (seed !== undefined) {
      this.jitter ??= new Jitter(seededLateness(hashText(this.title, seed), settings.jitter));
    }
    this.setActive(true);
  }

  /** Between a `beforeEach` and what follows it. */
  leave(): void {
    this.setActive(false);
  }

  end(): void {
    if (this.hasEnded) return;
    this.withdrawControl?.();
    this.isPaused = false;
    this.setActive(false);
    this.trace?.end();
    this.hasEnded = true;
    this.runtime.testEnded();
    this.ending?.abort();
  }

  abortSignal(): void {
    this.ending?.abort();
  }

  /** Leaves an undecided pace without letting the time that nobody saw count. */
  goVirtual(): void {
    if (this.pace === 'virtual' || this.pace === 'real') return;
    const { clock, tests } = this.runtime;
    if (!tests.anyOnClock) clock.stop();
    this.pace = 'virtual';
    this.startedAt = clock.now - this.lane.lag;
    this.update();
  }

  setSystemTime(epochMs: number): void {
    this.lane.wallShift += epochMs - this.runtime.wallOf(this);
  }

  /** Counts a call of `realTime` in (+1) or out (-1). */
  useRealTime(change: 1 | -1): void {
    this.realTimeCalls += change;
    this.update();
  }

  giveUpSkipping(): void {
    this.gaveUpSkipping = true;
    this.update();
  }

  restartRunawayLimit(): void {
    this.skippedEarlier ||= this.history.skips > 0;
    this.history.restartLimit(this.settings.runawayLimit);
  }

  noteFired(timer: OwnedTimer): void {
    if (timer.isHousekeeping()) return;
    this.history.add(timer, this.timeOf(this.runtime.clock.now));
    this.trace?.timerFired(timer);
  }

  /** Fails a test that cannot end by itself. */
  interrupt(error: Error): void {
    this.withdrawControl?.();
    if (this.interceptor) this.interceptor(error);
    else this.continuation?.interrupt(error);
  }

  /** Clears the timers that this test made and that `include` picks. The platform's own stay. */
  clearTimers(include: (timer: OwnedTimer) => boolean): void {
    for (const timer of this.ownTimers()) if (include(timer)) timer.clear();
  }

  ownTimers(): OwnedTimer[] {
    const isOwn = (timer: OwnedTimer): boolean =>
      timer.owner?.test === this && !timer.isHousekeeping();
    return this.runtime.schedule.pending(this.lane, isOwn);
  }

  /** Brings the lane and the driver in line with this test's state. */
  update(): void {
    const { clock, driver, schedule, tests } = this.runtime;
    const { lane } = this;
    const follows = this.isActive && (this.pace === 'passive' || this.realTimeCalls > 0);
    if (lane.followsRealTime && !follows && clock.flowsPrivately && lane.frozenAt === undefined) {
      schedule.shift(lane, clock.now - clock.reachedBy(lane));
    }
    lane.followsRealTime = follows;

    if (this.isPaused && this.controlName === undefined) clock.freeze(lane);
    else if (lane.frozenAt !== undefined) schedule.shift(lane, clock.thaw(lane));
    tests.summarize();
    driver.reconsider();
  }

  private setActive(isActive: boolean): void {
    this.isActive = isActive;
    this.runtime.tests.setActive(this, isActive);
    this.update();
  }
}

export function titleOf(site: Site, link: RunnerLink): string {
  const { hook, line } = site;
  if (hook === 'suite' || link.title === undefined) {
    return `${hook ? 'hook' : 'test'} at line ${line}`;
  }
  return hook === 'afterEach' ? `${link.title} (afterEach)` : link.title;
}
