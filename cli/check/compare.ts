import { verdictFileOf, type Status } from '../runners/protocol';
import type { SuiteRun } from '../suite/suite';
import { alignedWith, type Entry } from '../suite/verdicts';

export interface Result {
  status: Status | 'missing';
  message?: string;
}

/** A test, a block, a file, or with no file the command as a whole. */
export type Subject = Pick<Entry, 'level' | 'file' | 'project' | 'titles' | 'repeat'>;

export interface Difference {
  /** The same in every run. */
  id: string;
  subject: Subject;
  /** In the first run on real timers. */
  real: Result;
  /** In the run that was compared with it. */
  other: Result;
}

export type Tally = Record<Status, number>;

export type Verdicts = Pick<SuiteRun, 'exit' | 'only' | 'verdictFiles' | 'verdictsIn'>;

function resultOf(entry: Entry | undefined, level: Entry['level']): Result {
  if (entry) return { status: entry.status, message: entry.message };
  return { status: level === 'test' ? 'missing' : 'passed' };
}

function exitResult({ exit }: Verdicts): Result {
  if (exit.code === 0) return { status: 'passed' };
  return { status: 'failed', message: `It exits with code ${exit.code}, though no test fails.` };
}

/** It never ran on one side, most often because something else failed first. */
export const isKnockOn = ({ real, other }: Difference): boolean =>
  [real, other].some(({ status }) => status === 'missing' || status === 'skipped');

/** Holds one test file's verdicts at a time. */
export function compare(real: Verdicts, other: Verdicts): Difference[] {
  const differences: Difference[] = [];
  let anyFailed = false;
  const names = other.only?.map(verdictFileOf) ?? [...real.verdictFiles, ...other.verdictFiles];
  for (const name of new Set(names)) {
    const before = real.verdictsIn(name);
    const after = alignedWith(before, other.verdictsIn(name));
    for (const [key, { level, file, project, titles, repeat }] of new Map([...before, ...after])) {
      const [was, is] = [resultOf(before.get(key), level), resultOf(after.get(key), level)];
      anyFailed ||= was.status === 'failed' || is.status === 'failed';
      if (was.status === is.status) continue;
      const subject = { level, file, project, titles, repeat };
      differences.push({ id: name + key, subject, real: was, other: is });
    }
  }

  // Such as a coverage threshold, or an error after the last test.
  const [was, is] = [exitResult(real), exitResult(other)];
  if (!anyFailed && !other.only && was.status !== is.status) {
    const subject: Subject = { level: 'file', file: '', titles: [], repeat: 0 };
    differences.push({ id: 'exit', subject, real: was, other: is });
  }
  return differences;
}

/** A flaky failure can cut a run short. A later one then speaks for the tests that it left out. */
export function filledIn(first: Verdicts, later: Verdicts): Verdicts {
  return {
    ...first,
    verdictFiles: [...new Set([...first.verdictFiles, ...later.verdictFiles])],
    verdictsIn(name) {
      const verdicts = first.verdictsIn(name);
      for (const [key, entry] of alignedWith(verdicts, later.verdictsIn(name))) {
        if (entry.level === 'test' && !verdicts.has(key)) verdicts.set(key, entry);
      }
      return verdicts;
    },
  };
}

export function tally(run: Verdicts): Tally & { brokenFiles: number } {
  const total = { passed: 0, failed: 0, skipped: 0, brokenFiles: 0 };
  for (const name of run.verdictFiles) {
    for (const { level, status } of run.verdictsIn(name).values()) {
      if (level === 'test') total[status]++;
      else if (level === 'file' && status === 'failed') total.brokenFiles++;
    }
  }
  return total;
}
