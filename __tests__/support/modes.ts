// A test that mentions `scope` gets stricter rules for time than a user's unedited test does. A
// test of what holds under both belongs in `inBothModes`, and measures with the functions here.
import { trueNow } from '.';

/** Saved now, as some tests fake or remove the global. */
const now = performance.now.bind(performance);

/** Returns a function that gives the whole ms since this call, on the test's clock. */
export function stopwatch() {
  const start = now();
  return () => Math.round(now() - start);
}

let current;

function begin(ownScope?) {
  const realStart = trueNow();
  current = { ownScope, realStart, elapsed: stopwatch(), ending: new AbortController() };
}

/** Declares the tests twice: as a user's unedited ones, and as ones that use `scope`. */
export function inBothModes(declare) {
  describe('unedited', () => {
    beforeEach(() => begin());
    afterEach(() => current.ending.abort());
    declare();
  });

  describe('with scope', () => {
    // A test counts as using `scope` once its `beforeEach` has.
    beforeEach(() => {
      scope.resume();
      begin(scope);
    });
    afterEach(() => current.ending.abort());
    declare();
  });
}

/** Aborts when the running test is over, as `scope.signal` does. */
export const testSignal = () => current.ending.signal;

/** Only `scope` lists the timers, so this checks nothing in an unedited test. */
export function expectNoPendingTimers() {
  if (!current.ownScope) return;
  expect(current.ownScope.pendingTimers.filter(({ foreground }) => foreground)).toEqual([]);
}

/**
 * Checks the time since the test began. With `scope` it is exact. An unedited test may also be
 * charged for the time that it really took, as it is on real timers.
 */
export function expectElapsed(ms) {
  const elapsed = current.elapsed();
  const slack = current.ownScope ? 0 : trueNow() - current.realStart + 2;
  expect(elapsed).toBeGreaterThanOrEqual(ms);
  expect(elapsed).toBeLessThanOrEqual(ms + slack);
}
