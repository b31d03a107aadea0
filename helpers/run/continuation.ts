import { ABANDONED_SKIPS } from '../common/limits';
import type { Call, RunningCall } from './call';
import type * as notes from './notes';
import type * as stuck from './stuck';
import type { TestRun } from './test-run';

// A test that passes needs neither.
const loadNotes = (): typeof notes => require('./notes') as typeof notes;
const loadStuck = (): typeof stuck => require('./stuck') as typeof stuck;

export type Outcome = { failed: false; value: unknown } | { failed: true; error: unknown };

export const passed = (value: unknown): Outcome => ({ failed: false, value });
export const failed = (error: unknown): Outcome => ({ failed: true, error });

export interface Endings {
  /** Keeps a test whose `beforeEach` has ended, until its next callback. */
  hold(test: TestRun): void;
  finish(test: TestRun, state: 'ended' | 'cutShort'): void;
}

/**
 * One call of a test or hook, and its link to the driver. Through it the body says where it is
 * suspended and how it ended, and the driver ends a body that can never resume.
 */
export class Continuation implements RunningCall {
  awaitsDone = false;
  /** Gets the outcome if the driver ends the call. */
  onInterrupt: ((outcome: Outcome) => void) | undefined = undefined;
  /** The last `await` that the body reached, or 0. */
  private line = 0;
  private column = 0;
  /** `joining`: the body is over, and only its jobs may be left. */
  private state: 'running' | 'joining' | 'over' | 'interrupted' = 'running';

  constructor(
    readonly test: TestRun,
    readonly call: Call,
    private readonly endings: Endings,
  ) {
    call.link.onMovedOn?.((timedOut) => this.abandon(timedOut));
  }

  suspendAt<T>(line: number, column: number, value: T): T {
    this.line = line;
    this.column = column;
    this.test.track?.suspended(line);
    this.test.services.running.contexts.endAt?.(value);
    return value;
  }

  whereItWaits(): ReturnType<RunningCall['whereItWaits']> {
    const { line, column } = this;
    const start = { line: this.call.declaration.line, column: 1 };
    if (this.state !== 'running') return { on: 'jobs', ...start };
    if (line === 0) return { on: this.awaitsDone ? 'done' : 'promise', ...start };
    return { on: this.awaitsDone ? 'done' : 'await', line, column };
  }

  /** Returns what runs a function in the context of the calling code. */
  keepContext(): <T>(body: () => T) => T {
    const { contexts } = this.test.services.running;
    const context = contexts.get();
    return (body) => contexts.run(context, body);
  }

  /** Reports how the body ended. `deliver` gets the test's outcome, at once if there are no jobs. */
  complete(outcome: Outcome, deliver: (outcome: Outcome) => void): void {
    const { test } = this;
    if (this.state === 'interrupted') return;
    if (this.state === 'over') return deliver(outcome);
    this.state = 'joining';

    const { jobs } = test.context;
    const { controlName } = test.steering;
    if (outcome.failed) jobs.fail(outcome.error);
    else if (controlName !== undefined) jobs.failIfNotAwaited(controlName);
    if (
      this.call.declaration.hook === 'beforeEach' &&
      !outcome.failed &&
      jobs.errors.length === 0
    ) {
      this.state = 'over';
      this.endings.hold(test);
      return deliver(outcome);
    }

    // A pause ends with the body, as the jobs that it leaves behind have to finish.
    test.steering.setPaused(false);
    jobs.join(
      () => test.abortSignal(),
      () => {
        if (this.state === 'joining') deliver(this.conclude(outcome, 'over'));
        else if (this.state === 'over') deliver(outcome);
      },
    );
  }

  diagnose(kind: 'deadlock' | 'runaway'): Error {
    return (kind === 'deadlock' ? loadStuck().deadlockError : loadStuck().runawayError)(this.test);
  }

  interrupt(error: Error): void {
    const { test } = this;
    test.context.jobs.abort(error);
    // An interval left ticking would take the next test down as well.
    if (error.name === 'RunawayTimersError') test.clearTimers(() => true);
    const outcome = this.conclude(failed(error), 'interrupted');
    // The cancelled jobs' `finally` blocks get to run before the runner goes on.
    test.services.host.loop.nextTurn(() => this.onInterrupt?.(outcome));
  }

  noteFailure(error: unknown): void {
    loadNotes().noteFailure(this.test, [error], false);
  }

  private conclude(outcome: Outcome, state: 'over' | 'interrupted'): Outcome {
    const { test } = this;
    const { errors } = test.context.jobs;
    this.state = state;
    const wasStuck = state === 'interrupted';
    const failure = errors.length > 0 && loadNotes().noteFailure(test, errors, wasStuck);
    this.endings.finish(test, wasStuck ? 'cutShort' : 'ended');
    if (errors.length > 0) return failed(failure);
    const leak = this.watchForLeaks();
    return leak ? failed(leak) : outcome;
  }

  /** Checks after the `afterEach` hooks where the runner allows it, or else returns the error. */
  private watchForLeaks(): Error | undefined {
    const { declaration, settings, link } = this.call;
    if (declaration.hook || settings.leaks === 'ignore') return undefined;
    const check = (): Error | undefined => loadStuck().checkLeaks(this.test);
    return link.afterHooks ? void link.afterHooks(check) : check();
  }

  /** The runner has given its verdict without us. The body may go on, but no longer as a test. */
  private abandon(timedOut: boolean): void {
    if (this.state === 'over' || this.state === 'interrupted') return;
    const { test } = this;
    if (timedOut && (test.mode === 'virtual' || test.context.jobs.errors.length > 0)) {
      const { link } = this.call;
      const text = loadStuck().explainTimeout(test);
      if (link.explainTimeout) link.explainTimeout(text);
      else test.services.host.warn(text);
    }
    this.state = 'over';
    test.context.jobs.abort();
    if (test.facts().trouble === 'runaway' || test.history.skips > ABANDONED_SKIPS) {
      test.clearTimers(() => true);
    }
    this.endings.finish(test, 'cutShort');
  }
}
