import { Jitter, seededLateness, type Lateness } from '../clock/jitter';
import { MAX_SEED, SEED_RANGE } from '../contract/environment';
import type { Host } from '../contract/host';
import type { ExploreOptions } from '../contract/types';
import { checkFunction, findProblem, isCount, show } from '../contract/validation';
import { describeRace, type LateTimer } from '../reports/race';
import { describeTimer } from '../run/audience';
import type { Attempt, OwnedTimer } from '../run/context';
import type { TestRun } from '../run/test-run';
import { shrink } from './shrink';

type Platform = Pick<Host, 'realNow' | 'locate'>;

const FIRST_SEED = 1;
/** Shrinking must not run the test into the runner's timeout. */
const SHRINK_BUDGET_MS = 1000;

const OPTION_RULES = {
  seed: {
    expected: SEED_RANGE,
    accepts: (value: unknown) => value === 0 || (isCount(value) && value <= MAX_SEED),
  },
};

/** The lateness of single timers, each named by its delay and its number among those. */
type Plan = [timer: string, lateMs: number][];

const nameOf = (delay: number, nth: number): string => `${delay}#${nth}`;

class Exploration {
  constructor(
    private readonly host: Platform,
    private readonly test: TestRun,
    private readonly body: () => unknown,
  ) {}

  async search(runs: number, firstSeed: number): Promise<void> {
    const exact = await this.attempt(undefined);
    if (exact.length > 0) throw this.report(exact, describeRace(undefined));

    for (let run = 2; run <= runs; run++) {
      const seed = (firstSeed + run - 2) % (MAX_SEED + 1);
      const lateness = seededLateness(seed, this.test.settings.jitter);
      const plan: Plan = [];
      const errors = await this.attempt((delay, nth) => {
        const lateMs = lateness(delay, nth);
        if (lateMs > 0) plan.push([nameOf(delay, nth), lateMs]);
        return lateMs;
      });
      if (errors.length > 0) throw await this.explain(errors, plan, { run, runs, seed });
    }
  }

  private async explain(
    errors: unknown[],
    plan: Plan,
    found: { run: number; runs: number; seed: number },
  ): Promise<unknown> {
    const { realNow } = this.host;
    const deadline = realNow() + SHRINK_BUDGET_MS;
    const stillFails = async (candidate: Plan): Promise<boolean> =>
      realNow() < deadline && (await this.replay(candidate)).errors.length > 0;
    const smallest = await this.replay(await shrink(plan, stillFails));
    const recurs = smallest.errors.length > 0;
    const race = { ...found, lateTimers: recurs ? smallest.lateTimers : undefined };
    return this.report(recurs ? smallest.errors : errors, describeRace(race));
  }

  private async replay(plan: Plan): Promise<{ errors: unknown[]; lateTimers: LateTimer[] }> {
    const planned = new Map(plan);
    const lateTimers: LateTimer[] = [];
    let isPlanned = false;
    const errors = await this.attempt(
      (delay, nth) => {
        isPlanned = planned.has(nameOf(delay, nth));
        return planned.get(nameOf(delay, nth)) ?? 0;
      },
      // Called right after the lateness is drawn. Timers that only queue behind it are left out.
      (timer) => {
        if (isPlanned)
          lateTimers.push({ timer: describeTimer(timer, this.host), lateMs: timer.late });
        isPlanned = false;
      },
    );
    return { errors, lateTimers };
  }

  /** Runs the body once, and returns what it and its jobs threw. */
  private async attempt(
    lateness: Lateness | undefined,
    onTimer?: (timer: OwnedTimer) => void,
  ): Promise<unknown[]> {
    const { test } = this;
    const jobs = test.context.jobs.sibling();
    const { wallShift } = test.lane;
    const { isPaused } = test.steering;
    let end = (): void => undefined;
    const ended = new Promise<void>((resolve) => (end = resolve));
    const attempt: Attempt = {
      jitter: lateness && new Jitter(lateness),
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
    const context = { test, jobs, attempt };
    new Promise((resolve) => resolve(test.run(this.body, context))).then(join, (error: unknown) => {
      if (!attempt.isOver) jobs.fail(error);
      join();
    });
    await ended;

    attempt.isOver = true;
    test.steering.withdrawControl();
    test.clearTimers(({ owner }) => owner?.attempt === attempt);
    test.lane.wallShift = wallShift;
    test.steering.setPaused(isPaused);
    return jobs.errors;
  }

  private report(errors: unknown[], race: string): unknown {
    return this.test.continuation.notes.onRace(errors, race);
  }
}

export function explore(
  host: Platform,
  seed: number | undefined,
  test: TestRun,
  runs: number,
  body: () => unknown,
  options: ExploreOptions,
): Promise<void> {
  if (!isCount(runs)) {
    throw new RangeError(
      `scope.explore() got ${show(runs)} for the number of runs. Pass a positive whole number.`,
    );
  }
  checkFunction('scope.explore()', body);
  const problem = findProblem(options, OPTION_RULES);
  if (problem) throw new TypeError(`scope.explore(): ${problem}`);
  if (test.isIntercepted) {
    throw new Error(
      'scope.explore() is already running. Await it, and do not nest one in another.',
    );
  }
  return new Exploration(host, test, body)
    .search(runs, options.seed ?? seed ?? FIRST_SEED)
    .finally(() => test.intercept(undefined));
}
