/** `scope.explore`: runs one body under many seeds, and shrinks the first failure. */
import { SHRINK } from '../common/limits';
import { failsByJumpAlone, shrinkPlan } from '../common/shrink';
import { MAX_SEED, SEED_RANGE } from '../contract/api/environment';
import { DISTURB_RULE, kindsOf } from '../contract/api/options';
import type { ExploreOptions } from '../contract/api/types';
import { checkFunction, findProblem, isCount, show } from '../contract/api/validation';
import { POINTS, type Plan } from '../contract/wire/plan';
import { describeRace, FIRST_RUN_FAILED } from '../reports/race';
import { noteRace } from '../run/notes';
import type { TestRun } from '../run/test-run';
import { attemptOnce } from './attempt';
import { planned, seeded, type Choose } from './choices';
import type { Disturber } from './disturber';

const OPTION_RULES = {
  seed: {
    expected: SEED_RANGE,
    accepts: (value: unknown) => value === 0 || (isCount(value) && value <= MAX_SEED),
  },
  disturb: DISTURB_RULE,
};

interface Result {
  errors: unknown[];
  plan: Plan;
  causes: string[];
  /** The keys of the I/O that could have been late. */
  ioKeys: string[];
}

export function explore(
  disturber: Disturber,
  seedOfRun: number | undefined,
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
  if (test.isExploring) {
    throw new Error(
      'scope.explore() is already running. Await it, and do not nest one in another.',
    );
  }
  const kinds = kindsOf(options.disturb ?? test.settings.disturb);
  const { host, timeline } = disturber;

  async function attempt(choose: Choose, isTraced = false): Promise<Result> {
    const result: Result = { errors: [], plan: [], causes: [], ioKeys: [] };
    test.divertStuck(() => undefined);
    // Each run starts in a turn of the loop. For timers alone, the one that fired the last will do.
    if (kinds || !timeline.driver.isFiring) {
      await new Promise<void>((resolve) => host.loop.nextTurn(() => resolve()));
    }
    if (test.hasEnded) return result;
    result.errors = await attemptOnce(test, body, disturber, {
      isTraced,
      onlyTimers: !kinds,
      choose(point, key, limit) {
        if (POINTS[point] === 'io' && kinds?.includes('io')) result.ioKeys.push(key);
        return choose(point, key, limit);
      },
      onStep(step, cause) {
        result.plan.push(step);
        if (cause) result.causes.push(cause);
      },
    });
    return result;
  }

  /** Returns the smallest plan that still fails, unless no real run could fail that way. */
  async function shrink({ plan, ioKeys }: Result): Promise<Plan | undefined> {
    const budget = Math.min(Math.max(test.spareMs() / 2, SHRINK.leastMs), SHRINK.mostMs);
    const deadline = host.realNow() + budget;
    const fails = async (tried: Plan): Promise<boolean> =>
      (await attempt(planned(tried))).errors.length > 0;
    const failsInTime = async (tried: Plan): Promise<boolean> =>
      !test.hasEnded && host.realNow() < deadline && fails(tried);
    const smallest = await shrinkPlan(plan, ioKeys, failsInTime);
    return (await failsByJumpAlone(smallest, fails)) ? undefined : smallest;
  }

  async function search(firstSeed: number): Promise<void> {
    const first = await attempt(planned([]));
    if (first.errors.length > 0 && !test.hasEnded)
      throw noteRace(test, first.errors, FIRST_RUN_FAILED);

    for (let run = 2; run <= runs && !test.hasEnded; run++) {
      const seed = (firstSeed + run - 2) % (MAX_SEED + 1);
      const found = await attempt(seeded(seed, kinds, test.settings.jitter));
      const plan = found.errors.length > 0 && (await shrink(found));
      if (!plan) continue;
      const again = await attempt(planned(plan), true);
      if (test.hasEnded) return;
      const causes = again.errors.length > 0 ? again.causes : undefined;
      const { errors } = causes ? again : found;
      throw noteRace(test, errors, describeRace({ run, runs, seed, causes }));
    }
  }

  const abandon = (): void => disturber.abandonAttemptOf(test);
  test.signal.addEventListener('abort', abandon);
  return search(options.seed ?? seedOfRun ?? 1).finally(() => {
    test.signal.removeEventListener('abort', abandon);
    test.divertStuck(undefined);
  });
}
