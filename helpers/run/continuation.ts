import type { RunnerLink } from '../contract/host';
import type { Continuation as Suspender, Site } from '../contract/protocol';
import { combineErrors, noteVirtualTime } from '../reports/failure';
import { watchForLeaks } from '../reports/leaks';
import { explainTimeout } from '../reports/stuck';
import type { TestRun } from './test-run';

export type Outcome = { failed: false; value: unknown } | { failed: true; error: unknown };

/** A test that is given up on after this many has timers that would swamp the next test. */
const SKIPS_BEYOND_REAL_TIMERS = 10_000;

export const passed = (value: unknown): Outcome => ({ failed: false, value });
export const failed = (error: unknown): Outcome => ({ failed: true, error });

/**
 * One call of a test or hook, and its link to the driver. Through it the body says where it is
 * suspended and how it ended, and the driver ends a body that can never resume.
 */
export class Continuation implements Suspender {
  /** The last `await` that the body reached, or 0. */
  line = 0;
  column = 0;
  awaitsDone = false;
  /** The body is over, and only its jobs may be left. */
  hasReturned = false;
  /** Gets the outcome if the driver ends the call. */
  onInterrupt: ((outcome: Outcome) => void) | undefined = undefined;
  private isOver = false;
  private wasInterrupted = false;

  constructor(
    readonly test: TestRun,
    readonly site: Site,
    readonly file: string,
    readonly link: RunnerLink,
  ) {
    link.onMovedOn?.((timedOut) => this.abandon(timedOut));
  }

  suspendAt<T>(line: number, column: number, value: T): T {
    this.line = line;
    this.column = column;
    this.test.trace?.suspended(line);
    return value;
  }

  /** Reports how the body ended. `deliver` gets the test's outcome, at once if there are no jobs. */
  complete(outcome: Outcome, deliver: (outcome: Outcome) => void): void {
    const { test } = this;
    if (this.wasInterrupted) return;
    if (this.isOver) return deliver(outcome);
    this.hasReturned = true;

    const { jobs } = test.context;
    if (outcome.failed) jobs.fail(outcome.error);
    else if (test.controlName !== undefined) {
      jobs.failIfControlIsLoose(test.controlName);
    }
    if (this.site.hook === 'beforeEach' && !outcome.failed && jobs.errors.length === 0) {
      this.isOver = true;
      test.leave();
      test.runtime.awaitBody(test, this.link);
      return deliver(outcome);
    }

    // A paused clock is the body's affair. The jobs that it leaves behind have to finish.
    if (test.isPaused) {
      test.isPaused = false;
      test.update();
    }
    jobs.join(
      () => test.abortSignal(),
      () => {
        if (!this.wasInterrupted) deliver(this.isOver ? outcome : this.conclude(outcome));
      },
    );
  }

  interrupt(error: Error): void {
    const { test } = this;
    this.wasInterrupted = true;
    test.wasCutShort = true;
    test.context.jobs.abort(error);
    // An interval left ticking would take the next test down as well.
    if (error.name === 'RunawayTimersError') test.clearTimers(() => true);
    const outcome = this.conclude(failed(error));
    // The cancelled jobs' `finally` blocks get to run before the runner goes on.
    test.runtime.host.loop.nextTurn(() => this.onInterrupt?.(outcome));
  }

  private conclude(outcome: Outcome): Outcome {
    const { test } = this;
    const { errors } = test.context.jobs;
    this.isOver = true;
    if (errors.length > 0) {
      const error = combineErrors(errors, this);
      noteVirtualTime(error, this);
      test.end();
      return failed(error);
    }
    test.end();
    const leak = !this.site.hook ? watchForLeaks(this) : undefined;
    return leak ? failed(leak) : outcome;
  }

  /** The runner has given its verdict without us. The body may go on, but no longer as a test. */
  private abandon(timedOut: boolean): void {
    if (this.isOver) return;
    const { test } = this;
    this.isOver = true;
    if (timedOut && test.pace === 'virtual') explainTimeout(this);
    test.wasCutShort = true;
    test.context.jobs.abort();
    if (test.gaveUpSkipping || test.history.skips > SKIPS_BEYOND_REAL_TIMERS) {
      test.clearTimers(() => true);
    }
    test.end();
  }
}
