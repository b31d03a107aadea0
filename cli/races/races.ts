import type { Disturbance } from '../../helpers/contract/api/types';
import { policyOf } from '../../helpers/contract/policy';
import { CommandError } from '../errors';
import { CONFIRMATIONS, OVERSHOOT } from '../limits';
import { describeEnd } from '../session/output';
import { testRecordsIn } from '../session/records';
import type { Session } from '../session/session';
import { setUpAdvice } from '../suite/advice';
import { hasOneRunner, runnersOf, type SuiteRun } from '../suite/suite';
import { count, number } from '../terminal/text';
import { Explainer, type Cause, type Explanation } from './explain';
import { chanceOf } from './rank';
import type { Results, Test } from './results';
import { TrialQueue } from './trial-queue';
import { DisturbedRuns } from './runs';
import { Seeds } from './seeds';
import { Histories, type History } from './histories';

const NOT_IN_PAGES =
  'races cannot disturb tests that run in a browser. VIRTUAL_TIME_SEED=random makes their timers late.';

export interface Options {
  runs: number | undefined;
  maxDelayMs: number;
  kinds: Disturbance[];
}

export interface Finding extends Cause, History {}

export interface Findings {
  runs: number;
  maxDelayMs: number;
  runners: string[];
  tried: number;
  /** They pass, but use `scope` or are not on the virtual clock. */
  untried: number;
  /** How often the user's command was started, and how many runs those starts made. */
  cost: { launches: number; runs: number };
  /** The likeliest first. */
  flaky: Finding[];
  beyondLimit: Finding[];
  unrepeated: Test[];
  failUndisturbed: Test[];
  /** They have passed and failed, and the search was interrupted before it knew why. */
  unexplained: Test[];
}

const isDisturbable = ({ trace }: Test): boolean =>
  trace !== undefined && policyOf(trace).isSearched;

function rejectUnusable(run: SuiteRun, first: Results, tests: Test[], command: string[]): void {
  if (tests.length === 0) throw new CommandError(`No test ran. ${describeEnd(run)}`);
  if (first.traces.size === 0) {
    for (const { page } of testRecordsIn(run.records)) {
      if (page) throw new CommandError(NOT_IN_PAGES);
    }
    throw new CommandError(setUpAdvice(command, run.launches[0]).join('\n'));
  }
}

/** One search. Its findings can be read at any time, as after a signal. */
export class RaceSearch {
  private readonly runs: DisturbedRuns;
  private readonly explanations = new Map<History, Explanation>();
  private tests: Test[] = [];
  private histories: Histories | undefined;
  private seedsTried = 0;

  constructor(
    private readonly session: Session,
    private readonly options: Options,
  ) {
    this.runs = new DisturbedRuns(session, options.maxDelayMs * OVERSHOOT);
  }

  async run(): Promise<void> {
    try {
      await this.search();
    } finally {
      await this.runs.close();
    }
  }

  findings(): Findings {
    const { maxDelayMs } = this.options;
    const { failed = [], suspects = [], strays } = this.histories ?? {};
    const { first } = this.runs.suite;
    const broken = failed.filter(({ passes }) => passes === 0).map(({ test }) => test);
    const working = this.tests.filter((test) => !broken.includes(test));
    const tried = working.filter(isDisturbable).length;
    const found = [...this.explanations]
      .flatMap(([history, cause]) => (typeof cause === 'object' ? [{ ...history, ...cause }] : []))
      .sort((a, b) => chanceOf(b, b) - chanceOf(a, a) || b.failures - a.failures);
    const suspectsThatAre = (state: Explanation | undefined): Test[] =>
      suspects.filter((each) => this.explanations.get(each) === state).map(({ test }) => test);
    return {
      runs: this.seedsTried,
      maxDelayMs,
      runners: first ? runnersOf(first) : [],
      tried,
      untried: working.length - tried,
      cost: this.runs.counts,
      flaky: found.filter(({ ms }) => ms <= maxDelayMs),
      beyondLimit: found.filter(({ ms }) => ms > maxDelayMs),
      unrepeated: [...suspectsThatAre('unrepeated'), ...(strays?.values() ?? [])],
      failUndisturbed: broken,
      unexplained: suspectsThatAre(undefined),
    };
  }

  private async search(): Promise<void> {
    const { runs, options } = this;
    const first = await runs.run('Running undisturbed', {});
    const run = runs.suite.first as SuiteRun;
    runs.suite.requireEnd(run, 'its undisturbed run');
    const tests = (this.tests = [...first.tests.values()].filter(
      ({ level, status }) => level === 'test' && status !== 'skipped',
    ));
    rejectUnusable(run, first, tests, this.session.testCommand);

    const applies: Partial<Record<Disturbance, boolean>> = {
      order: hasOneRunner(run),
      zones: tests.some(({ trace }) => trace?.hasZone === false),
    };
    const kinds = options.kinds.filter((kind) => applies[kind] ?? true);
    const seeds = new Seeds(tests, kinds, options.maxDelayMs, options.runs);
    let histories = await this.trySeeds(first, seeds);
    if (await this.isSpoiltByReuse(first, histories)) {
      runs.mayReuse = false;
      histories = await this.trySeeds(first, seeds);
    }
    if (histories.suspects.length === 0 && this.findings().tried === 0) {
      throw new CommandError(
        `There is nothing to disturb: each test fails, opts out or uses scope. ${describeEnd(run)}`,
      );
    }

    const queue = new TrialQueue(runs, tests);
    const search = { ...options, queue, tests, canReorder: kinds.includes('order') };
    const explaining = histories.suspects.map(async (history) =>
      this.explanations.set(history, await new Explainer(search, history).explain()),
    );
    await Promise.all([queue.drain(), ...explaining]);
  }

  private async trySeeds(first: Results, seeds: Seeds): Promise<Histories> {
    const histories = (this.histories = new Histories(first));
    for (let value = 1; value <= seeds.count; this.seedsTried = value++) {
      const trial = seeds.trial(value);
      const { length } = histories.suspects;
      const found = length > 0 ? ` (${count(length, 'suspect')})` : '';
      const label = `Seed ${number(value)} of ${number(seeds.count)}${found}`;
      if (trial) histories.add(trial, await this.runs.run(label, trial));
    }
    return histories;
  }

  /**
   * Runs what has failed with nothing done to it. A test that then fails, though it passes in a new
   * process, needs something that only a start of the command renews, such as a port or a database.
   */
  private async isSpoiltByReuse(first: Results, histories: Histories): Promise<boolean> {
    const tests = histories.failed.map(({ test }) => test);
    if (tests.length === 0) return false;
    const files = [...new Set(tests.map(({ file }) => file))];
    const trial = { files: files.includes('') ? undefined : files, plans: {} };
    const runPlain = async (isFresh: boolean): Promise<Results> => {
      const results = await this.runs.run('Running what failed, undisturbed', trial, isFresh);
      histories.add(trial, results);
      return results;
    };
    let spoilt = tests.filter((test) => !first.hasFailed(test));
    // One that fails by chance soon passes too.
    for (let inRow = 0; inRow < CONFIRMATIONS;) {
      const wasReused = this.runs.isReusing;
      const results = await runPlain(false);
      if (wasReused) spoilt = spoilt.filter((test) => results.hasFailed(test));
      if (wasReused) inRow++;
      if (spoilt.length === 0 || !this.runs.isReusing) return false;
    }
    const fresh = await runPlain(true);
    return spoilt.some((test) => fresh.hasFailed(test) === false);
  }
}
