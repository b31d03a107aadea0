/** Calls the user's callback in each of the ways that runners do, and reports how it ends. */
import type { Callback } from '../contract/wire/protocol';
import { failed, passed, type Continuation, type Outcome } from './continuation';

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

function unwrap(outcome: Outcome): unknown {
  if (outcome.failed) throw outcome.error;
  return outcome.value;
}

function attempt({ test }: Continuation, body: () => unknown): Outcome {
  try {
    return passed(test.run(body));
  } catch (error) {
    return failed(error);
  }
}

/** A promise of the test's outcome, which the driver may also settle. */
function promiseOf(call: Continuation, start: (settle: (o: Outcome) => void) => void): unknown {
  return new Promise((resolve, reject) => {
    call.onInterrupt = (outcome) =>
      outcome.failed ? reject(outcome.error) : resolve(outcome.value);
    start(call.onInterrupt);
  });
}

/** Returns or throws at once, unless jobs have yet to finish. */
function completeNow(call: Continuation, outcome: Outcome): unknown {
  let final: Outcome | undefined;
  let deliver = (delivered: Outcome): void => void (final = delivered);
  call.complete(outcome, (delivered) => deliver(delivered));
  return final ? unwrap(final) : promiseOf(call, (settle) => (deliver = settle));
}

export function invoke(call: Continuation, body: () => unknown): unknown {
  const outcome = attempt(call, body);
  if (outcome.failed || !isThenable(outcome.value)) return completeNow(call, outcome);

  const thenable = outcome.value;
  if (call.test.mode === 'synchronous') call.test.goVirtual();
  return promiseOf(call, (settle) => {
    // A lazy thenable, such as a supertest request, starts its work in `then`.
    const subscribed = attempt(call, () =>
      thenable.then(
        (value) => call.complete(passed(value), settle),
        (error: unknown) => call.complete(failed(error), settle),
      ),
    );
    if (subscribed.failed) call.complete(subscribed, settle);
  });
}

export function invokeWithDone(
  call: Continuation,
  done: Callback,
  body: (done: Callback) => unknown,
): unknown {
  const runOutside = call.keepContext();
  // Runners start the next test from inside `done`, and that must not count as this one's work.
  const tell = (target: Callback, args: unknown[]): void => void runOutside(() => target(...args));

  let wasCalled = false;
  const intercept = (target: Callback, alwaysFails: boolean): Callback =>
    new Proxy(target, {
      apply(_target, _self, args: unknown[]) {
        if (wasCalled) return tell(target, args);
        wasCalled = true;
        const outcome = alwaysFails || args[0] ? failed(args[0]) : passed(undefined);
        call.complete(outcome, (final) => tell(target, final.failed ? [final.error] : args));
      },
      get(_target, key) {
        const value: unknown = Reflect.get(target, key);
        const isFail = key === 'fail' && typeof value === 'function';
        return isFail ? intercept(value as Callback, true) : value;
      },
    });

  call.awaitsDone = true;
  call.onInterrupt = (outcome) => tell(done, outcome.failed ? [outcome.error] : []);
  const outcome = attempt(call, () => body(intercept(done, false)));
  if (outcome.failed && !wasCalled) {
    wasCalled = true;
    call.complete(outcome, () => undefined);
  }
  return unwrap(outcome);
}

/** Jest drives a generator itself, awaiting whatever it yields. */
export function* invokeGenerator(
  call: Continuation,
  body: () => unknown,
): Generator<unknown, unknown, unknown> {
  const started = attempt(call, body);
  if (started.failed) return yield* finishGenerator(call, started);
  const steps = started.value as Generator<unknown, unknown, unknown>;

  let resumed = passed(undefined);
  let interrupted: Outcome | undefined;
  for (;;) {
    const input = resumed;
    const step = attempt(call, () =>
      input.failed ? steps.throw(input.error) : steps.next(input.value),
    );
    if (step.failed) return yield* finishGenerator(call, step);
    const { done, value } = step.value as IteratorResult<unknown, unknown>;
    if (done) return yield* finishGenerator(call, passed(value));

    const interruptible = (): unknown =>
      new Promise((resolve, reject) => {
        call.onInterrupt = (outcome) => resolve((interrupted = outcome));
        (value as PromiseLike<unknown>).then(resolve, reject);
      });
    try {
      resumed = passed(yield isThenable(value) ? interruptible() : value);
    } catch (error) {
      resumed = failed(error);
    }
    if (interrupted) return unwrap(interrupted);
  }
}

function* finishGenerator(
  call: Continuation,
  outcome: Outcome,
): Generator<unknown, unknown, unknown> {
  const result = completeNow(call, outcome);
  return isThenable(result) ? yield result : result;
}
