/** Lines up what each run said of each test. */
import type { TestRecord } from '../../helpers/contract/wire/records';
import { verdictFileOf, type Status } from '../runners/protocol';
import type { SuiteRun } from '../suite/suite';
import { alignedWith, type Entry } from '../suite/verdicts';

export interface Result {
  status: Status | 'missing';
  message?: string;
  /** What the runtime made of the test. With `notReached`, it failed before its body began. */
  clock?: 'virtual' | 'optedOut' | 'notReached';
  /** Where the runtime saw it declared. The source cannot tell that for a computed title. */
  declaration?: Pick<TestRecord, 'file' | 'line' | 'usesScope'>;
}

/** A test, a block, a file, or with no file the command as a whole. */
export type Subject = Pick<Entry, 'level' | 'file' | 'project' | 'titles' | 'repeat'>;

export interface Verdicts extends Pick<SuiteRun, 'exit' | 'only' | 'verdictFiles'> {
  verdictsIn(name: string): Map<string, Entry & Result>;
}

/** The runs on each clock. The first of each is of the whole suite. */
export interface Evidence {
  real: Verdicts[];
  virtual: Verdicts[];
}

/** One result for each run, and none for a run that was narrowed to other files. */
export interface History {
  /** It is the same in every run. */
  id: string;
  subject: Subject;
  real: (Result | undefined)[];
  virtual: (Result | undefined)[];
}

/** It holds one test file's verdicts at a time, so a suite of any size fits in memory. */
export function* historiesOf({ real, virtual }: Evidence): Generator<History> {
  const runs = [...real, ...virtual];
  const narrowedTo = runs.map(({ only }) => only && new Set(only.map(verdictFileOf)));
  for (const name of new Set(runs.flatMap(({ verdictFiles }) => verdictFiles))) {
    const read = runs.map((run, index) =>
      narrowedTo[index]?.has(name) === false ? undefined : run.verdictsIn(name),
    );
    const byRun = read.map((verdicts) => verdicts && alignedWith(read[0] ?? verdicts, verdicts));
    const subjects = new Map(byRun.flatMap((verdicts) => [...(verdicts ?? [])]));
    for (const [key, { level, file, project, titles, repeat }] of subjects) {
      const absent: Result = { status: level === 'test' ? 'missing' : 'passed' };
      const results = byRun.map((verdicts) => verdicts && (verdicts.get(key) ?? absent));
      yield {
        id: name + key,
        subject: { level, file, project, titles, repeat },
        real: results.slice(0, real.length),
        virtual: results.slice(real.length),
      };
    }
  }
}

/** Whether a later run says the same as the first, of the files that it ran. */
export function agrees(first: Verdicts, later: Verdicts): boolean {
  for (const { real, virtual } of historiesOf({ real: [first], virtual: [later] })) {
    if (virtual[0] && virtual[0].status !== real[0]?.status) return false;
  }
  return true;
}
