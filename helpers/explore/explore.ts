import { MAX_SEED, SEED_RANGE } from '../contract/api/environment';
import type { Host } from '../contract/host';
import { DISTURB_RULE, kindsOf } from '../contract/api/options';
import type { ExploreOptions } from '../contract/api/types';
import { checkFunction, findProblem, isCount, show } from '../contract/api/validation';
import type { TestRun } from '../run/test-run';
import { DisturbedSearch } from './disturbed-search';
import type { Disturber } from './disturber';
import { TimerSearch } from './timer-search';

interface Means {
  host: Pick<Host, 'realNow' | 'locate' | 'loop'>;
  seed: number | undefined;
  disturber: () => Disturber;
}

const FIRST_SEED = 1;

const OPTION_RULES = {
  seed: {
    expected: SEED_RANGE,
    accepts: (value: unknown) => value === 0 || (isCount(value) && value <= MAX_SEED),
  },
  disturb: DISTURB_RULE,
};

export function explore(
  { host, seed, disturber }: Means,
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
  const kinds = kindsOf(options.disturb ?? test.settings.disturb);
  const exploration = kinds
    ? new DisturbedSearch(host, disturber(), kinds, test, body)
    : new TimerSearch(host, test, body);
  return exploration
    .search(runs, options.seed ?? seed ?? FIRST_SEED)
    .finally(() => test.intercept(undefined));
}
