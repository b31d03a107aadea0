import type { TestRun } from '../run/test-run';

/** How far a control goes: by some ms, or until a condition holds. */
export type Goal = { ms: number } | { isDone: () => boolean };

/** Moves time by hand, whether or not the test is paused. */
export function runControl(test: TestRun, name: string, goal: Goal): Promise<void> {
  if (test.controlName !== undefined) {
    throw new Error(
      `scope.${name}() was called while scope.${test.controlName}() was still running. ` +
        'Put await before each of them.',
    );
  }
  const { clock, driver, schedule } = test.runtime;
  test.controlName = name;
  test.update();
  if (test.jitter || test.interceptor) schedule.removeJitter(test.lane);

  return new Promise((resolve) => {
    const release = (): void => {
      test.controlName = test.withdrawControl = undefined;
      test.update();
    };
    const withdraw = driver.controls.add({
      target: 'ms' in goal ? clock.reachedBy(test.lane) + goal.ms : Infinity,
      isDone: 'isDone' in goal ? goal.isDone : undefined,
      finish: () => {
        release();
        resolve();
      },
    });
    test.withdrawControl = () => {
      withdraw();
      release();
    };
    driver.reconsider();
  });
}
