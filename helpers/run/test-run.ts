import { Lane } from '../clock/lane';
import { MOST_BEHIND_MS, TIMEOUT } from '../common/limits';
import type { AsyncVariable, Host } from '../contract/host';
import { policyOf, type Policy } from '../contract/policy';
import type { Settings } from '../contract/api/options';
import type { FiredTimer, PendingTimer, Scope, TimerInfo } from '../contract/api/types';
import type { Mode, Pace, TestFacts } from '../driver/pace';
import type { Participant } from '../driver/participant';
import type { Timer } from '../clock/timer';
import type { Recorder, Records } from '../reports/records';
import type { Track } from '../reports/trace';
import { titleOf, type Call, type RunningCall } from './call';
import { History, type Firing } from './history';
import { isForeground, JobGroup, type JobContext } from './jobs';
import { Steering, type Timeline } from './steering';

/**
 * A test is `running` inside a callback, and `waiting` before its first and after a `beforeEach`.
 * `cutShort` means that it was ended from outside, so its code may still go on.
 */
export type State = 'waiting' | 'running' | 'ended' | 'cutShort';

/** Where a piece of code comes from. It follows promises, timers and callbacks. */
export interface Context extends JobContext {
  readonly test: TestRun;
  readonly attempt?: Attempt;
  /** Timers are real here, whatever the test's are, until the call of `realTime` is over. */
  readonly realTimers?: { isOver: boolean };
}

/** One run of the body of `scope.explore`. */
export interface Attempt {
  /** Its timers no longer fire. */
  isOver: boolean;
  fail(error: unknown): void;
}

export type OwnedTimer = Timer<Context>;

export interface TestServices {
  readonly host: Host;
  readonly timeline: Timeline<Context>;
  readonly running: {
    readonly contexts: AsyncVariable<Context>;
    add(test: TestRun): void;
    remove(test: TestRun): void;
  };
  /** From `VIRTUAL_TIME_SEED`. */
  readonly seed: number | undefined;
  readonly records: Records | undefined;
  readonly startTrack: ((title: string, file: string) => Track) | undefined;
}

/** One run of a test, from its first `beforeEach` to the end of its body, or one other hook. */
export class TestRun implements Participant {
  readonly title: string;
  readonly isHook: boolean;
  /** It has this under the `virtual-time` command only. */
  readonly recorder: Recorder | undefined;
  /** It has this under `VIRTUAL_TIME_TRACE` only. */
  readonly track: Track | undefined;
  readonly lane = new Lane();
  readonly history = new History();
  readonly steering: Steering;
  readonly context: Context;
  /** The callback that is running, or ran last. `enter` sets it before anything reads it. */
  continuation!: RunningCall;
  mode: Mode = 'virtual';
  /** The zone that its callback has asked for. */
  timeZone: string | undefined = undefined;
  /** Made on first use. */
  scope: Scope | undefined = undefined;
  /** A seed disturbs the whole test. */
  isDisturbed = false;
  /** It has read the time, or met a timer. Otherwise the clock cannot be why it failed. */
  hasMetClock = false;
  private state: State = 'waiting';
  private trouble: TestFacts['trouble'] = 'none';
  private hasUsedScope = false;
  private isShortOfTime = false;
  private startedAt = 0;
  private realStartedAt = 0;
  private onStuck: ((error: Error) => void) | undefined = undefined;
  private ending: AbortController | undefined = undefined;

  constructor(
    readonly services: TestServices,
    firstCall: Call,
    /** The running test whose code began this one, as a subtest. */
    readonly outer: TestRun | undefined,
  ) {
    this.title = titleOf(firstCall);
    this.isHook = firstCall.declaration.hook === 'suite';
    this.recorder = services.records?.startRecorder(this.title);
    this.track = services.startTrack?.(this.title, firstCall.file);
    this.steering = new Steering(services.timeline, this);
    this.context = { test: this, jobs: new JobGroup(this, services.host) };
  }

  get isActive(): boolean {
    return this.state === 'running';
  }

  get hasEnded(): boolean {
    return this.state === 'ended' || this.state === 'cutShort';
  }

  get wasCutShort(): boolean {
    return this.state === 'cutShort';
  }

  get settings(): Settings {
    return this.continuation.call.settings;
  }

  get clockKind(): Settings['clock'] {
    return this.services.timeline.clock.isFollowed ? 'natural' : this.settings.clock;
  }

  get deadlockGrace(): number | false {
    return this.settings.deadlockGrace;
  }

  get usesScope(): boolean {
    return this.hasUsedScope || this.continuation.call.declaration.usesScope === true;
  }

  get policy(): Policy {
    return policyOf(this);
  }

  get isSeeded(): boolean {
    return this.isDisturbed || this.isExploring;
  }

  get isExploring(): boolean {
    return this.onStuck !== undefined;
  }

  get currentTime(): number {
    return this.timeOf(this.services.timeline.clock.reachedBy(this.lane));
  }

  get signal(): AbortSignal {
    this.ending ??= this.services.host.createAbortController();
    if (this.hasEnded) this.ending.abort();
    return this.ending.signal;
  }

  /** A time on the timeline, as this test's `currentTime`. */
  timeOf(time: number): number {
    return time - this.lane.lag - this.startedAt;
  }

  /** Real ms that it can still wait without coming near the runner's timeout. */
  spareMs(realNow = this.services.host.realNow()): number {
    const timeout = this.continuation.call.link.timeoutMs?.() ?? TIMEOUT.usualMs;
    return timeout * TIMEOUT.spareShare - (realNow - this.realStartedAt);
  }

  facts(): TestFacts {
    return {
      mode: this.mode,
      // A seed has to replay, which it cannot where time depends on the machine.
      clock: this.isExploring ? 'exact' : this.clockKind,
      skipWhileConnected: this.settings.skipWhileConnected,
      policy: this.policy,
      manual: this.steering.manual,
      isInRealTime: this.steering.isInRealTime,
      trouble: this.trouble,
      isShortOfTime: this.isShortOfTime,
    };
  }

  enter(continuation: RunningCall, mode: Mode): void {
    const { history, services } = this;
    const { declaration, settings, file } = continuation.call;
    this.continuation = continuation;
    this.mode = mode;
    this.isShortOfTime = false;
    this.startedAt = services.timeline.clock.reachedBy(this.lane) - this.lane.lag;
    this.realStartedAt = services.host.realNow();
    this.recorder?.entered(file, declaration, services.timeline.clock.skipped);
    this.track?.entered();

    history.restartLimit(settings.runawayLimit);
    history.recordsEveryOrigin ||=
      !!declaration.usesTimeline || settings.leaks !== 'ignore' || !!this.track;
    this.become('running');
  }

  /** Call after a `beforeEach`. The test then waits for its next callback. */
  leave(): void {
    this.become('waiting');
  }

  end(state: 'ended' | 'cutShort'): void {
    if (this.hasEnded) return;
    this.steering.withdrawControl();
    this.steering.setPaused(false);
    this.recorder?.ended(this, this.services.timeline.clock.skipped);
    this.track?.ended();
    this.become(state);
    this.abortSignal();
  }

  abortSignal(): void {
    this.ending?.abort();
  }

  /** Runs `body` as this test's code. */
  run<T>(body: () => T, context = this.context): T {
    return this.services.running.contexts.run(context, body);
  }

  /** Call on each use of its `scope`. */
  useScope(): void {
    const { policy } = this;
    this.hasUsedScope = this.hasMetClock = true;
    if (!this.isActive) return;
    this.goVirtual();
    if (this.policy !== policy) this.steering.update();
  }

  /** Lets it skip from now on. On the exact clock, the real time that it has taken so far is dropped. */
  goVirtual(): void {
    if (this.mode === 'virtual' || this.mode === 'real') return;
    const { clock, driver } = this.services.timeline;
    if (this.clockKind === 'exact') {
      if (!driver.isWatching) clock.stop();
      this.startedAt = clock.now - this.lane.lag;
    }
    this.mode = 'virtual';
    this.steering.update();
  }

  /** Returns true once its work has left the exact clock far behind real time. */
  sawRealTime(realNow: number): boolean {
    const spent = realNow - this.realStartedAt;
    this.isShortOfTime = this.spareMs(realNow) < 0;
    if (spent < MOST_BEHIND_MS || this.trouble !== 'none' || !this.policy.letsWorkTakeTime)
      return false;
    if (spent - this.timeOf(this.services.timeline.clock.position()) < MOST_BEHIND_MS) return false;
    this.trouble = 'behind';
    return true;
  }

  /** Leaves the last `realMs` out of the time that the test has spent. */
  disregard(realMs: number): void {
    this.realStartedAt += realMs;
  }

  sawPace(pace: Pace, activity: number): void {
    this.recorder?.paceChanged(pace, activity, this.services.host);
    this.track?.sawActivity(activity);
  }

  sawFiring(timer: OwnedTimer): void {
    this.hasMetClock = true;
    this.history.add(timer, this.timeOf(this.services.timeline.clock.now));
    this.track?.fired(timer);
  }

  countSkip(): boolean {
    return this.history.countSkip();
  }

  giveUpSkipping(): void {
    this.trouble = 'runaway';
    this.steering.update();
  }

  failAsStuck(kind: 'deadlock' | 'runaway'): void {
    const error = this.continuation.diagnose(kind);
    this.steering.withdrawControl();
    if (this.onStuck) this.onStuck(error);
    else this.continuation.interrupt(error);
  }

  /** While `explore` runs, being stuck ends one of its runs, and not the test. */
  divertStuck(onStuck: ((error: Error) => void) | undefined): void {
    const hasChanged = this.isExploring !== (onStuck !== undefined);
    this.onStuck = onStuck;
    if (hasChanged) this.steering.update();
  }

  /** The timers that wait and that `include` picks, soonest first. */
  pendingTimers(include: (timer: OwnedTimer) => boolean): PendingTimer[] {
    return this.timers(include).map((timer) => ({
      ...this.describe(timer),
      dueAt: this.timeOf(timer.due),
      foreground: isForeground(timer),
    }));
  }

  firedTimers(): FiredTimer[] {
    return this.history.recent().map((each) => ({ ...this.describe(each), firedAt: each.firedAt }));
  }

  hasQueued(include: (timer: OwnedTimer) => boolean): boolean {
    return this.services.timeline.schedule.queued.some(include);
  }

  /** Clears the timers that this test made and that `include` picks. */
  clearTimers(include: (timer: OwnedTimer) => boolean): void {
    const isPicked = (timer: OwnedTimer): boolean => timer.owner?.test === this && include(timer);
    for (const timer of this.timers(isPicked)) timer.clear();
  }

  /** The platform's own are left out. */
  private timers(include: (timer: OwnedTimer) => boolean): OwnedTimer[] {
    const { schedule } = this.services.timeline;
    return schedule.pending(this.lane, (timer) => !timer.isHousekeeping() && include(timer));
  }

  private describe({ kind, delay, origin }: Timer | Firing): TimerInfo {
    return { kind, delay, location: this.services.host.locate(origin) };
  }

  private become(state: State): void {
    if (state === 'running') this.services.running.add(this);
    else this.services.running.remove(this);
    this.state = state;
    this.steering.update();
  }
}
