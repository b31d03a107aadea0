/** Keeps every failure that any run has shown, with what was done to that run. */
import { totalMs } from '../../helpers/contract/wire/plan';
import type { Results, Test } from './results';
import type { Trial } from './runs';

export interface FailedRun {
  /** With each test's plan in place of the seed. */
  trial: Trial;
  message: string | undefined;
  /** The delay in the test's own plan. */
  ms: number;
  /** The runner said so. Otherwise the test may only have been running when another hung. */
  isCertain: boolean;
}

export interface History {
  test: Test;
  /** The mildest first. */
  failedRuns: FailedRun[];
  passes: number;
  /** Under how many seeds it ran, and failed. */
  seeds: number;
  failures: number;
}

export class Histories {
  /** Failures of tests that the first run did not have, as when a title holds a random number. */
  readonly strays = new Map<string, Test>();
  private readonly byKey = new Map<string, History>();

  constructor(private readonly first: Results) {
    for (const test of first.tests.values()) this.follow(test, 0);
    this.add({}, first);
  }

  get failed(): History[] {
    return [...this.byKey.values()].filter(({ failedRuns }) => failedRuns.length > 0);
  }

  get suspects(): History[] {
    return this.failed.filter(({ passes }) => passes > 0);
  }

  add({ seed, ...given }: Trial, results: Results): void {
    const traces = [...results.traces.values()];
    const plans = given.plans ?? Object.fromEntries(traces.map(({ id, plan }) => [id, plan]));
    const trial = { ...given, plans };
    for (const test of results.failures) {
      if (this.byKey.has(test.key)) continue;
      if (test.level === 'test') this.strays.set(test.key, test);
      else this.follow(test, this.first.hasFailed(test) === false ? 1 : 0);
    }
    // A file or a block that fails just as a test in it does is most likely that test's doing.
    const accountedFor = [...this.byKey.values()]
      .filter(({ test, passes }) => test.level === 'test' && (passes > 0 || results === this.first))
      .flatMap(({ test }) => (results.hasFailed(test) ? test.file : []));

    for (const history of this.byKey.values()) {
      const { test, failedRuns } = history;
      const hasFailed = results.hasFailed(test);
      if (hasFailed === undefined) continue;
      if (hasFailed && test.level !== 'test' && accountedFor.includes(test.file)) continue;
      if (seed) history.seeds++;
      if (!hasFailed) {
        history.passes++;
        continue;
      }
      if (seed) history.failures++;
      const verdict = results.tests.get(test.key);
      const ms = totalMs(plans[test.trace?.id ?? ''] ?? []);
      const isCertain = verdict !== undefined && !results.isCutShort;
      failedRuns.push({ trial, message: verdict?.message, ms, isCertain });
      failedRuns.sort((a, b) => a.ms - b.ms);
    }
  }

  private follow(test: Test, passes: number): void {
    this.byKey.set(test.key, { test, failedRuns: [], passes, seeds: 0, failures: 0 });
  }
}
