/**
 * A library hands the runner a function of its own, and from that calls the user's steps: those of a
 * Gherkin scenario, or one that returns an Effect to run. No step tells when the test is over. So the
 * first puts the test on the clock, and it stays there until the runner is through with it.
 */
import type { RunnerLink } from '../contract/host';
import type { Declaration } from '../contract/wire/protocol';
import type { Call } from '../run/call';
import { passed, type Continuation } from '../run/continuation';
import type { Runtime } from './runtime';

interface LibraryTest {
  continuation: Continuation;
  end(): void;
}

/** By the runner's key. */
const open = new Map<unknown, LibraryTest>();

/** Call before any other callback begins, as it may be the `afterEach` of such a test. */
export function endLibraryTest(link: RunnerLink): void {
  if (open.size === 0) return;
  for (const [key, test] of open) if (link.serial || key === link.key?.()) test.end();
}

function begin({ lifecycle }: Runtime, call: Call): LibraryTest | undefined {
  const { link } = call;
  const key = link.key?.();
  let test: LibraryTest | undefined = undefined;
  let failure: unknown;
  let checkLeaks: (() => Error | undefined) | undefined;

  function end(): void {
    if (!test || open.get(key) !== test) return;
    open.delete(key);
    test.continuation.complete(passed(undefined), (outcome) => {
      if (outcome.failed) failure = outcome.error;
    });
  }
  try {
    link.afterHooks?.(() => {
      end();
      return (failure as Error | undefined) ?? checkLeaks?.();
    });
  } catch {
    // The runner is already through with this test.
    return undefined;
  }

  endLibraryTest(link);
  const continuation = lifecycle.begin({
    ...call,
    // The runner waits for the library's promise, which we cannot reject.
    settings: { ...call.settings, deadlockGrace: false },
    link: {
      ...link,
      afterHooks: (check) => (checkLeaks = check),
      onMovedOn: (listener) =>
        link.onMovedOn?.((timedOut) => {
          if (timedOut) listener(true);
          end();
        }),
    },
  });
  open.set(key, (test = { continuation, end }));
  return test;
}

/** What the comments above a step ask for. */
const wishOf = ({ time, marked, options }: Declaration): string | undefined =>
  (time ?? marked) && JSON.stringify([time, options]);

/** The callback may be no step at all, as with a `describe` or a listener. Then it just runs. */
export function runStep(
  runtime: Runtime,
  call: Omit<Call, 'link'>,
  linkRunner: () => RunnerLink,
  step: () => unknown,
): unknown {
  const { running } = runtime;
  const ours = [...open.values()].map(({ continuation }) => continuation.test);
  const isInTest = running.contexts.get()?.test.isActive === true;
  if (isInTest || running.active.some((test) => !ours.includes(test))) return step();
  const link = linkRunner();
  if (!link.afterHooks) return step();

  const wish = wishOf(call.declaration);
  let found = open.get(link.key?.());
  if (!found || (wish && wish !== wishOf(found.continuation.call.declaration))) {
    found = begin(runtime, { ...call, link, body: call.body && 'unknown' });
  }
  if (!found) return step();
  const { test } = found.continuation;
  if (!call.body && test.mode === 'synchronous') test.goVirtual();
  const result = test.run(step);
  // A promise, or a description of work that the library is about to run.
  if (Object(result) === result && test.mode === 'synchronous') test.goVirtual();
  return result;
}
