import type { Context } from '../run/context';
import type { TestRun } from '../run/test-run';
import { captureOrigin } from '../reports/location';
import type { Job, JobBody } from '../contract/types';
import { runControl } from './controls';

class JobCancelledError extends Error {
  static {
    this.prototype.name = 'AbortError';
  }
}

export class JobState {
  /** Rejections of the job's pending `delay` calls. */
  readonly onCancel = new Set<(reason: unknown) => void>();
  readonly origin = captureOrigin();
  readonly signal: AbortSignal;

  constructor(
    readonly name: string,
    readonly inBackground: boolean,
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

/** The children of one body, and every error that they and the body threw. */
export class JobGroup {
  /** The root cause first, each error once. */
  readonly errors: unknown[] = [];
  readonly unfinished = new Set<JobState>();
  private children = 0;
  private hadBackground = false;
  private hasFailed = false;
  private isClosed = false;
  private onChildrenDone: (() => void) | undefined = undefined;

  constructor(private readonly test: TestRun) {}

  launch<T>(body: JobBody<T>, inBackground: boolean, parent: Context): Job<T> {
    const { host, tests } = this.test.runtime;
    const job = new JobState(body.name, inBackground, host.createAbortController());
    this.unfinished.add(job);
    if (inBackground) this.hadBackground = true;
    else this.children++;
    if (this.isClosed || (this.hasFailed && !inBackground)) job.cancel();

    const endTrace = this.test.trace?.jobStarted(job);
    const promise = tests.contexts.run(
      { ...parent, job },
      () => new Promise<T>((resolve) => resolve(body(job.signal))),
    );
    const finish = (): void => {
      endTrace?.();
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
    const isFallout = this.errors.length > 0 && error instanceof JobCancelledError;
    if (isFallout || this.errors.includes(error)) return;
    this.errors.push(error);
    if (this.test.hasEnded) {
      const text = (error as Error | undefined)?.stack ?? String(error);
      this.test.runtime.host.warn(`A job failed after "${this.test.title}" had ended:\n${text}`);
    }
  }

  fail(error: unknown): void {
    this.record(error);
    this.hasFailed = true;
    for (const job of this.unfinished) if (!job.inBackground) job.cancel();
  }

  /** Call when the body has returned. A child job may have good reason to be advancing time. */
  failIfControlIsLoose(name: string): void {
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

  /** Waits for the children, then stops the background. With no jobs it calls back at once. */
  join(onEnding: () => void, onJoined: () => void): void {
    if (this.children > 0) {
      this.onChildrenDone = () => this.join(onEnding, onJoined);
      this.test.goVirtual();
      return;
    }
    this.test.withdrawControl?.();
    onEnding();
    this.abort();
    if (this.unfinished.size === 0) return onJoined();
    if (this.test.pace === 'real') return this.test.runtime.host.loop.nextTurn(onJoined);

    // A `finally` block may take time, but a job that ignores its signal must not hold the test.
    const { schedule } = this.test.runtime;
    const isDone = (): boolean =>
      this.unfinished.size === 0 ||
      !schedule.queued.some(({ owner }) => owner?.job && this.unfinished.has(owner.job));
    void runControl(this.test, 'background.launch', { isDone }).then(onJoined);
  }
}
