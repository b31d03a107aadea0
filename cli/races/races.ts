import type { Plan } from '../../helpers/contract/wire/plan';
import { CommandError } from '../errors';
import { OVERSHOOT } from '../limits';
import type { Verdict } from '../runners/protocol';
import { describeEnd } from '../session/output';
import { testRecordsIn } from '../session/records';
import type { Session } from '../session/session';
import { setUpAdvice } from '../suite/advice';
import { runnersOf } from '../suite/suite';
import { count, number } from '../terminal/text';
import { explain, type Cause } from './explain';
import type { Result } from './results';
import { Rounds } from './rounds';
import { DisturbedRuns, type DisturbedRun } from './runs';

const NOT_IN_PAGES =
  'races cannot disturb tests that run in a browser. VIRTUAL_TIME_SEED=random makes their timers late.';

export interface Limits {
  runs: number;
  maxDelayMs: number;
}

export interface Finding extends Cause {
  test: Result;
  /** Under how many of the seeds it failed. */
  failures: number;
}

export interface Findings extends Limits {
  runners: string[];
  tried: number;
  /** They pass, but use `scope` or are not on the virtual clock. */
  untried: number;
  /** The most fragile first. */
  flaky: Finding[];
  beyondLimit: Finding[];
  unrepeated: Verdict[];
  failUndisturbed: Verdict[];
}

const keyOf = ({ level, file, project, titles }: Verdict): string =>
  JSON.stringify([level, file, project, titles]);

const failuresOf = ({ verdicts }: DisturbedRun): Verdict[] =>
  verdicts.filter(({ status }) => status === 'failed');

function rejectUnusable({ run, tests, verdicts }: DisturbedRun, testCommand: string[]): void {
  if (!verdicts.some(({ level, status }) => level === 'test' && status !== 'skipped')) {
    throw new CommandError(`No test ran. ${describeEnd(run)}`);
  }
  if (tests.size > 0) return;
  for (const { page } of testRecordsIn(run.records)) if (page) throw new CommandError(NOT_IN_PAGES);
  throw new CommandError(setUpAdvice(testCommand, run.launches[0]).join('\n'));
}

interface Sightings {
  /** The plans under which each test failed. */
  plans: Map<Result, Plan[]>;
  /** All that failed under some seed, by key. */
  failures: Map<string, Verdict>;
}

async function trySeeds(runs: DisturbedRuns, tests: Result[], limits: Limits): Promise<Sightings> {
  const { plans, failures }: Sightings = { plans: new Map(), failures: new Map() };
  const longestMs = limits.maxDelayMs * OVERSHOOT;
  for (let value = 1; value <= limits.runs; value++) {
    const found = plans.size > 0 ? ` (${count(plans.size, 'suspect')})` : '';
    const label = `Seed ${number(value)} of ${number(limits.runs)}${found}`;
    const tried = await runs.run(label, { seed: { value, longestMs } });
    for (const verdict of failuresOf(tried)) failures.set(keyOf(verdict), verdict);
    for (const test of tests) {
      const result = tried.tests.get(test.id);
      if (!result?.hasFailed || result.plan.length === 0) continue;
      plans.set(test, [...(plans.get(test) ?? []), result.plan]);
    }
  }
  return { plans, failures };
}

export async function findRaces(session: Session, limits: Limits): Promise<Findings> {
  const runs = new DisturbedRuns(session);
  const calm = await runs.run('Running undisturbed', {});
  runs.suite.requireEnd(calm.run, 'its undisturbed run');
  rejectUnusable(calm, session.testCommand);
  const tests = [...calm.tests.values()].filter(
    ({ verdict, usesScope }) => verdict?.status === 'passed' && !usesScope,
  );
  if (tests.length === 0) {
    throw new CommandError(
      `There is nothing to disturb: each test fails, opts out or uses scope. ${describeEnd(calm.run)}`,
    );
  }
  const { plans, failures } = await trySeeds(runs, tests, limits);
  for (const verdict of failuresOf(calm)) failures.delete(keyOf(verdict));

  const rounds = new Rounds(runs);
  const findings: Finding[] = [];
  const explaining = [...plans].map(async ([test, failed]) => {
    const explanation = await explain(rounds, test, failed, limits.maxDelayMs);
    if (explanation !== 'unrepeated' && test.verdict) failures.delete(keyOf(test.verdict));
    if (typeof explanation === 'object')
      findings.push({ ...explanation, test, failures: failed.length });
  });
  await Promise.all([rounds.answerAll(), ...explaining]);
  findings.sort((a, b) => a.ms - b.ms || b.failures - a.failures || a.test.line - b.test.line);

  // A file or a block that fails is most likely the doing of a test in it.
  const explainedFiles = new Set(findings.map(({ test }) => test.verdict?.file));
  const passed = calm.verdicts.filter(
    ({ level, status }) => level === 'test' && status === 'passed',
  );
  return {
    ...limits,
    runners: runnersOf(calm.run),
    tried: tests.length,
    untried: Math.max(0, passed.length - tests.length),
    flaky: findings.filter(({ ms }) => ms <= limits.maxDelayMs),
    beyondLimit: findings.filter(({ ms }) => ms > limits.maxDelayMs),
    unrepeated: [...failures.values()].filter(
      ({ level, file }) => level === 'test' || !explainedFiles.has(file),
    ),
    failUndisturbed: failuresOf(calm),
  };
}
