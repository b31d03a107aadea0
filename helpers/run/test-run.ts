import { Lane } from '../clock/lane';
import { MOST_BEHIND_MS, TIMEOUT } from '../common/limits';
import type { Host } from '../contract/host';
import { policyOf, type Policy } from '../contract/policy';
import type { Settings } from '../contract/api/options';
import type { Scope } from '../contract/api/types';
import type { Mode, Pace, TestFacts } from '../driver/pace';
import type { Participant } from '../driver/participant';
import type { Audience } from './audience';
import type { Context, OwnedTimer, Seeding } from './context';
import type { Continuation } from './continuation';
import { History } from './history';
import { JobGroup } from './jobs';
import type { RunningTests } from './running-tests';
import { Steering, type Timeline } from './steering';

/**
 * A test is `running` inside a callback, and `waiting` before its first and after a `beforeEach`.
 * `cutShort` means that it was ended from outside, so its code may still go on.
 */
export type State = 'waiting' | 'running' | 'ended' | 'cutShort';

export interface Stage {
  readonly timeline: Timeline;
  readonly running: RunningTests;
  readonly host: Pick<Host, 'realNow' | 'createAbortController' | 'captureOrigin' | 'warn'>;
  readonly seeding: Seeding | undefined;
}

/** One run of a test, from its first `beforeEach` to the end of its body, or one other hook. */
export class TestRun implements Participant {
  readonly lane = new Lane();
  readonly history = new History();
  readonly steering: Steering;
  readonly context: Context;
  /** A seed disturbs the whole test. */
  isDisturbed = false;
  private state: State = 'waiting';
  private currentMode: Mode = 'virtual';
  private trouble: TestFacts['trouble'] = 'none';
  private hasUsedScope = false;
  private isShortOfTime = false;
  /** Set by `enter`, before anything reads it. */
  private latest!: Continuation;
  private startedAt = 0;
  private realStartedAt = 0;
  private interceptor: ((error: Error) => void) | undefined = undefined;
  private handle: Scope | undefined = undefined;
  private ending: AbortController | undefined = undefined;

  constructor(
    private readonly stage: Stage,
    readonly title: string,
    readonly isHook: boolean,
    readonly audience: Audience | undefined,
  ) {
    this.steering = new Steering(stage.timeline, this);
    this.context = { test: this, jobs: new JobGroup(this, stage.host) };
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

  get mode(): Mode {
    return this.currentMode;
  }

  /** The callback that is running, or ran last. */
  get continuation(): Continuation {
    return this.latest;
  }

  get settings(): Settings {
    return this.latest.call.settings;
  }

  get deadlockGrace(): number | false {
    return this.settings.deadlockGrace;
  }

  get usesScope(): boolean {
    return this.hasUsedScope || this.latest.call.declaration.usesScope === true;
  }

  get policy(): Policy {
    return policyOf(this);
  }

  get isSeeded(): boolean {
    return this.isDisturbed || this.isIntercepted;
  }

  get isIntercepted(): boolean {
    return this.interceptor !== undefined;
  }

  get currentTime(): number {
    return this.timeOf(this.stage.timeline.clock.reachedBy(this.lane));
  }

  get signal(): AbortSignal {
    this.ending ??= this.stage.host.createAbortController();
    if (this.hasEnded) this.ending.abort();
    return this.ending.signal;
  }

  /** A time on the timeline, as this test's `currentTime`. */
  timeOf(time: number): number {
    return time - this.lane.lag - this.startedAt;
  }

  /** Real ms that it can still wait without coming near the runner's timeout. */
  spareMs(realNow = this.stage.host.realNow()): number {
    const timeout = this.latest.call.link.timeoutMs?.() ?? TIMEOUT.usualMs;
    return timeout * TIMEOUT.spareShare - (realNow - this.realStartedAt);
  }

  facts(): TestFacts {
    const { clock, skipWhileConnected } = this.settings;
    return {
      mode: this.currentMode,
      // A seed has to replay, which it cannot where time depends on the machine.
      clock: this.isIntercepted ? 'exact' : clock,
      skipWhileConnected,
      policy: this.policy,
      hand: this.steering.hand,
      isInRealTime: this.steering.isInRealTime,
      trouble: this.trouble,
      isShortOfTime: this.isShortOfTime,
    };
  }

  enter(continuation: Continuation, mode: Mode): void {
    const { history, stage } = this;
    const { declaration, settings } = continuation.call;
    this.latest = continuation;
    this.currentMode = mode;
    this.isShortOfTime = false;
    this.startedAt = stage.timeline.clock.reachedBy(this.lane) - this.lane.lag;
    this.realStartedAt = stage.host.realNow();
    this.audience?.entered(continuation.call);

    history.restartLimit(settings.runawayLimit);
    history.recordsEveryOrigin ||=
      !!declaration.usesTimeline || settings.leaks !== 'ignore' || !!this.audience?.wantsTimers;
    this.become('running');
  }

  /** Between a `beforeEach` and what follows it. */
  leave(): void {
    this.become('waiting');
  }

  end(state: 'ended' | 'cutShort'): void {
    if (this.hasEnded) return;
    this.steering.withdrawControl();
    this.steering.setPaused(false);
    this.stage.seeding?.ended(this);
    this.audience?.ended(this.currentMode, this.usesScope);
    this.become(state);
    this.abortSignal();
  }

  abortSignal(): void {
    this.ending?.abort();
  }

  /** The user's handle, made on first use by the layer that knows how. */
  scope(create: () => Scope): Scope {
    return (this.handle ??= create());
  }

  /** Runs `body` as this test's code. */
  run<T>(body: () => T, context = this.context): T {
    return this.stage.running.contexts.run(context, body);
  }

  useScope(): void {
    const isNews = !this.usesScope;
    this.hasUsedScope = true;
    if (!this.isActive) return;
    this.goVirtual();
    if (isNews) this.steering.update();
  }

  /** On the exact clock, the time that nobody has seen so far does not count. */
  goVirtual(): void {
    if (this.currentMode === 'virtual' || this.currentMode === 'real') return;
    const { clock, driver } = this.stage.timeline;
    if (this.settings.clock === 'exact') {
      if (!driver.isWatching) clock.stop();
      this.startedAt = clock.now - this.lane.lag;
    }
    this.currentMode = 'virtual';
    this.steering.update();
  }

  sawRealTime(realNow: number): boolean {
    const spent = realNow - this.realStartedAt;
    this.isShortOfTime = this.spareMs(realNow) < 0;
    if (spent < MOST_BEHIND_MS || this.trouble !== 'none' || !this.policy.letsWorkTakeTime)
      return false;
    if (spent - this.timeOf(this.stage.timeline.clock.position()) < MOST_BEHIND_MS) return false;
    this.trouble = 'behind';
    return true;
  }

  /** Makes as if the last `realMs` had not passed. */
  disregard(realMs: number): void {
    this.realStartedAt += realMs;
  }

  sawPace(pace: Pace, activity: number): void {
    this.audience?.paceChanged(pace, activity);
  }

  sawFiring(timer: OwnedTimer): void {
    this.history.add(timer, this.timeOf(this.stage.timeline.clock.now));
    this.audience?.fired(timer);
  }

  countSkip(): boolean {
    return this.history.countSkip();
  }

  giveUpSkipping(): void {
    this.trouble = 'runaway';
    this.steering.update();
  }

  failAsStuck(kind: 'deadlock' | 'runaway'): void {
    const error = this.latest.diagnose(kind);
    this.steering.withdrawControl();
    if (this.interceptor) this.interceptor(error);
    else this.latest.interrupt(error);
  }

  /** While `explore` runs, being stuck ends one of its runs, and not the test. */
  intercept(interceptor: ((error: Error) => void) | undefined): void {
    const changes = this.isIntercepted !== (interceptor !== undefined);
    this.interceptor = interceptor;
    if (changes) this.steering.update();
  }

  /** The pending timers that `include` picks, soonest first. The platform's own are left out. */
  timers(include: (timer: OwnedTimer) => boolean): OwnedTimer[] {
    const { schedule } = this.stage.timeline;
    return schedule.pending(this.lane, (timer) => !timer.isHousekeeping() && include(timer));
  }

  hasQueued(include: (timer: OwnedTimer) => boolean): boolean {
    return this.stage.timeline.schedule.queued.some(include);
  }

  /** Clears the timers that this test made and that `include` picks. */
  clearTimers(include: (timer: OwnedTimer) => boolean): void {
    const isPicked = (timer: OwnedTimer): boolean => timer.owner?.test === this && include(timer);
    for (const timer of this.timers(isPicked)) timer.clear();
  }

  private become(state: State): void {
    if (state === 'running') this.stage.running.add(this);
    else this.stage.running.remove(this);
    this.state = state;
    this.steering.update();
  }
}
