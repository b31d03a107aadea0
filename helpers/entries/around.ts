/** Vitest's fixtures and `aroundEach`: one function that sets up, hands over, and tears down. */
import type { Callback } from '../contract/wire/protocol';

export interface Phases {
  /** Each runs `body` on the clock as one hook. */
  setUp(this: void, body: () => unknown): unknown;
  tearDown(this: void, body: () => unknown): unknown;
  /** Timers that the runner sets in a test's context would be virtual. */
  outsideTest<T>(body: () => T): T;
}

/**
 * Runs the two halves of `hook` as two hooks. Were it one, it would count as a test that is stuck
 * for as long as the real test runs.
 */
export async function runAround(
  phases: Phases,
  use: Callback,
  hook: (use: Callback) => unknown,
): Promise<unknown> {
  let whole: Promise<unknown> | undefined;
  let tornDown: unknown;
  let handOver: ((value?: unknown) => void) | undefined;
  let awaitTearDown: (result: unknown) => void;
  const handedOver = new Promise((resolve) => (handOver = resolve));
  const tearingDown = new Promise((resolve) => (awaitTearDown = resolve));

  // It continues the hook's own async context, which is what many an `aroundEach` is there to set.
  async function handToRunner(args: unknown[]): Promise<unknown> {
    await handedOver;
    await setUp;
    try {
      return await use(...args);
    } finally {
      awaitTearDown((tornDown = phases.tearDown(() => whole)));
    }
  }

  function ownUse(...args: unknown[]): unknown {
    if (!handOver) return use(...args); // a second call is the runner's to judge
    handOver();
    handOver = undefined;
    return phases.outsideTest(() => handToRunner(args));
  }

  const setUp = phases.setUp(() => {
    whole = Promise.resolve(hook(ownUse));
    return Promise.race([handedOver, whole]);
  });
  await setUp;
  // The hook may end without waiting for `use`, and its second half may be ended as stuck.
  const outcome = (): unknown => tornDown ?? whole;
  return Promise.race([tearingDown, whole?.then(outcome, outcome)]);
}
