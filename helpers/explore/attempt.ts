import type { Attempt, TestRun } from '../run/test-run';
import type { Strategy } from './disturbed-run';
import type { Disturber } from './disturber';

/** Runs the body of `explore` once, and returns what it and its jobs threw. */
export async function attemptOnce(
  test: TestRun,
  body: () => unknown,
  disturber: Disturber,
  strategy: Strategy,
): Promise<unknown[]> {
  const jobs = test.context.jobs.sibling();
  const { wallShift } = test.lane;
  const { isPaused } = test.steering;
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const attempt: Attempt = {
    isOver: false,
    fail(error) {
      jobs.abort(error);
      end();
    },
  };
  const join = (): void => {
    if (!attempt.isOver) jobs.join(() => undefined, end);
  };

  test.history.restartLimit(test.settings.runawayLimit);
  test.divertStuck((error) => attempt.fail(error));
  const context = { test, jobs, attempt };
  const run = disturber.begin(context, strategy);
  new Promise((resolve) => resolve(test.run(body, context))).then(join, (error: unknown) => {
    if (!attempt.isOver) jobs.fail(error);
    join();
  });
  await ended;

  attempt.isOver = true;
  disturber.end(run);
  test.steering.withdrawControl();
  test.clearTimers(({ owner }) => owner?.attempt === attempt);
  test.lane.wallShift = wallShift;
  test.steering.setPaused(isPaused && !test.hasEnded);
  return jobs.errors;
}
