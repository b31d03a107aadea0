import type { Attempt } from '../run/context';
import type { TestRun } from '../run/test-run';

interface Conditions extends Partial<Pick<Attempt, 'jitter' | 'onTimer'>> {
  /** Called just before the body. Returns what to call when the run is over. */
  begin?: (attempt: Attempt) => () => void;
}

/** Runs the body once, and returns what it and its jobs threw. */
export async function attemptOnce(
  test: TestRun,
  body: () => unknown,
  { jitter, onTimer, begin }: Conditions,
): Promise<unknown[]> {
  const jobs = test.context.jobs.sibling();
  const { wallShift } = test.lane;
  const { isPaused } = test.steering;
  let end = (): void => undefined;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const attempt: Attempt = {
    jitter,
    isOver: false,
    onTimer,
    fail(error) {
      jobs.abort(error);
      end();
    },
  };
  const join = (): void => {
    if (!attempt.isOver) jobs.join(() => undefined, end);
  };

  test.history.restartLimit(test.settings.runawayLimit);
  test.intercept((error) => attempt.fail(error));
  const finish = begin?.(attempt);
  const context = { test, jobs, attempt };
  new Promise((resolve) => resolve(test.run(body, context))).then(join, (error: unknown) => {
    if (!attempt.isOver) jobs.fail(error);
    join();
  });
  await ended;

  attempt.isOver = true;
  finish?.();
  test.steering.withdrawControl();
  test.clearTimers(({ owner }) => owner?.attempt === attempt);
  test.lane.wallShift = wallShift;
  test.steering.setPaused(isPaused);
  return jobs.errors;
}
