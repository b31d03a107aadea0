import type { Timer } from '../clock/timer';
import type { Host, Origin } from '../contract/host';
import type { Job, JobBody } from '../contract/api/types';
import { describeError } from '../contract/api/validation';
import type { Mode } from '../driver/pace';
import type { Track } from '../reports/trace';
import type { Steering } from './steering';

class JobCancelledError extends Error {
  static {
    this.prototype.name = 'AbortError';
  }
}

export class JobState {
  /** Rejections of the job's pending `delay` calls. */
  readonly onCancel = new Set<(reason: unknown) => void>();
  readonly signal: AbortSignal;

  constructor(
    readonly name: string,
    readonly inBackground: boolean,
    readonly origin: Origin | undefined,
    private readonly controller: AbortController,
  ) {
    this.signal = controller.signal;
  }

  cancel(): void {
    if (this.signal.aborted) return;
    const reason = new JobCancelledError('The job was cancelled.');
    this.controller.abort(reason);
    for (const listener of this.onCancel) listener(reason);
  }

  /** Node's own functions answer an abort with a new error of this name. */
  isCancellation(error: unknown): boolean {
    if (error instanceof JobCancelledError) return true;
    return this.signal.aborted && (error as Error | undefined)?.name === 'AbortError';
  }
}

export interface JobContext {
  /** The test's own jobs, or those of one run of `explore`. */
  readonly jobs: JobGroup;
  readonly job?: JobState;
}

/** Runs `start` in a context that names the job. */
type RunAs = <T>(job: JobState, start: () => T) => T;

type JobTimer = Timer<JobContext>;

/** Whether `advanceUntilIdle` waits for it. */
export const isForeground = (timer: JobTimer): boolean =>
  timer.hasRef() && !timer.owner?.job?.inBackground;

/** A test, as its jobs see it. */
interface Parent {
  readonly title: string;
  readonly mode: Mode;
  readonly hasEnded: boolean;
  readonly steering: Steering;
  readonly track: Track | undefined;
  goVirtual(): void;
  hasQueued(include: (timer: JobTimer) => boolean): boolean;
  clearTimers(include: (timer: JobTimer) => boolean): void;
}

/** The jobs of one body, and every error that they and the body threw. */
export class JobGroup {
  /** The root cause first, each error once. */
  readonly errors: unknown[] = [];
  readonly unfinished = new Set<JobState>();
  /** How many foreground jobs are unfinished. */
  private children = 0;
  private hadBackground = false;
  private hasFailed = false;
  private isClosed = false;
  private onChildrenDone: (() => void) | undefined = undefined;

  constructor(
    private readonly test: Parent,
    private readonly host: Host,
  ) {}

  /** Another group of the same test. */
  sibling(): JobGroup {
    return new JobGroup(this.test, this.host);
  }

  launch<T>(body: JobBody<T>, inBackground: boolean, runAs: RunAs): Job<T> {
    const { host, test } = this;
    const job = new JobState(
      body.name,
      inBackground,
      host.captureOrigin(),
      host.createAbortController(),
    );
    this.unfinished.add(job);
    if (inBackground) this.hadBackground = true;
    else this.children++;
    if (this.isClosed || (this.hasFailed && !inBackground)) job.cancel();

    const tellEnd = test.track?.jobStarted(job);
    const start = (): Promise<T> => new Promise<T>((resolve) => resolve(body(job.signal)));
    const promise = runAs(job, start);
    const finish = (): void => {
      tellEnd?.();
      this.unfinished.delete(job);
      if (!inBackground && --this.children === 0) this.onChildrenDone?.();
    };
    promise.then(finish, (error: unknown) => {
      if (job.isCancellation(error)) return finish();
      if (inBackground) this.record(error);
      else this.fail(error);
      finish();
    });
    return Object.assign(promise, { cancel: () => job.cancel() });
  }

  /** Fails the test in the end, but disturbs nothing now. */
  record(error: unknown): void {
    const isConsequence = this.errors.length > 0 && error instanceof JobCancelledError;
    if (isConsequence || this.errors.includes(error)) return;
    this.errors.push(error);
    if (this.test.hasEnded) {
      this.host.warn(`A job failed after "${this.test.title}" had ended:\n${describeError(error)}`);
    }
  }

  fail(error: unknown): void {
    this.record(error);
    this.hasFailed = true;
    for (const job of this.unfinished) if (!job.inBackground) job.cancel();
  }

  /** Call when the body has returned. A child job may have good reason to be advancing time. */
  failIfNotAwaited(name: string): void {
    if (this.children > 0) return;
    this.fail(new Error(`The test ended before scope.${name}() did. Put await before the call.`));
  }

  /** Cancels everything and waits for nothing. */
  abort(error?: unknown): void {
    if (error !== undefined) this.record(error);
    this.isClosed = true;
    this.onChildrenDone = undefined;
    for (const job of this.unfinished) job.cancel();
    // A background job that has returned may still have left an interval.
    if (this.hadBackground) {
      this.test.clearTimers(({ owner }) => owner?.jobs === this && !!owner.job?.inBackground);
    }
  }

  /** Waits for the foreground jobs, then cancels the rest. With no jobs it calls back at once. */
  join(onEnding: () => void, onJoined: () => void): void {
    if (this.children > 0) {
      this.onChildrenDone = () => this.join(onEnding, onJoined);
      this.test.goVirtual();
      return;
    }
    this.test.steering.withdrawControl();
    onEnding();
    this.abort();
    if (this.unfinished.size === 0) return onJoined();
    if (this.test.mode === 'real') return this.host.loop.nextTurn(onJoined);

    // A `finally` block may take time, but a job that ignores its signal must not hold the test.
    const isJobs = ({ owner }: JobTimer): boolean => !!owner?.job && this.unfinished.has(owner.job);
    const isDone = (): boolean => this.unfinished.size === 0 || !this.test.hasQueued(isJobs);
    void this.test.steering.advance('background.launch', { isDone }).then(onJoined);
  }
}
