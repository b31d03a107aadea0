import type { RunnerLink } from '../../contract/host';
import type { RunnerCall } from './runner-call';

interface Suite {
  parent?: Suite;
  afterEach(title: string, hook: (this: Context) => void): void;
}

interface Runnable {
  type: string;
  fn: unknown;
  parent: Suite;
  callback?: (error?: { code?: string; stack?: string }) => void;
  fullTitle(): string;
  retriedTest?(): Runnable | undefined;
  timeout(ms?: number): number;
  /** On a hook: fails the test that it ran for, and lets the suite go on. */
  error(error: Error): void;
}

interface Context {
  test?: Runnable;
  currentTest?: Runnable;
}

const checks = new WeakMap<Runnable, () => Error | undefined>();
const hookedRoots = new WeakSet<Suite>();

/** Mocha runs the root suite's hooks last, in the order in which they were added. */
function checkAfterHooks(test: Runnable, check: () => Error | undefined): void {
  checks.set(test, check);
  let root = test.parent;
  while (root.parent) root = root.parent;
  if (hookedRoots.has(root)) return;
  hookedRoots.add(root);
  root.afterEach('virtual-time leaks', function () {
    const error = this.currentTest && checks.get(this.currentTest)?.();
    if (error) this.test?.error(error);
  });
}

export function linkMocha({ declaration, self }: RunnerCall): RunnerLink | undefined {
  const { test: runnable, currentTest } = (self ?? {}) as Context;
  if (typeof runnable?.fullTitle !== 'function') return undefined;
  const isEachHook = declaration.hook === 'beforeEach' || declaration.hook === 'afterEach';
  const test = (isEachHook && currentTest) || runnable;
  let explanation: string | undefined;

  return {
    serial: true,
    key: () => test,
    retryOf: test.retriedTest?.(),
    title: test.fullTitle(),
    testCallback: isEachHook ? test.fn : undefined,
    timeoutMs: () => runnable.timeout() || Infinity,
    extendTimeout: (ms) => void (runnable.timeout() && runnable.timeout(runnable.timeout() + ms)),
    isSkip: (error) => /^(?:a?sync )?skip/.test(String((error as Error | undefined)?.message)),
    // Timeouts and uncaught errors both end a test through this callback.
    onMovedOn(listener) {
      const { callback } = runnable;
      runnable.callback = (error) => {
        listener(error?.code === 'ERR_MOCHA_TIMEOUT');
        if (error && explanation) error.stack += `\n\n${explanation}`;
        callback?.(error);
      };
    },
    explainTimeout: (text) => (explanation = text),
    afterHooks: (check) => checkAfterHooks(test, check),
  };
}
