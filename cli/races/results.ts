/** Joins what the runtime did to each test with what the runner said of it. */
import type { Plan } from '../../helpers/contract/wire/plan';
import type { EntryNote, Note } from '../../helpers/contract/wire/search';
import type { Verdict } from '../runners/protocol';
import { indexByTitle } from '../suite/titles';

export interface Result extends Omit<EntryNote, 'version'> {
  plan: Plan;
  causes: string[];
  /** Absent if the runner never came to judge it. */
  verdict?: Verdict;
  hasFailed: boolean;
}

export interface Results {
  /** The tests that ran on the virtual clock, by id. */
  tests: Map<string, Result>;
  verdicts: Verdict[];
}

function collect(notes: Iterable<Note>): Map<string, Result> {
  const tests = new Map<string, Result>();
  for (const note of notes) {
    const test = tests.get(note.id);
    if (!('step' in note)) {
      const { plan = [], causes = [] } = test ?? {};
      tests.set(note.id, { ...note, plan, causes, hasFailed: false });
    } else if (test && !test.plan.some(([key]) => key === note.step[0])) {
      // A key comes twice where a test is retried, or two have one title.
      test.plan.push(note.step);
      if (note.cause) test.causes.push(note.cause);
    }
  }
  return tests;
}

export function joinResults(notes: Iterable<Note>, verdicts: Verdict[]): Results {
  const tests = collect(notes);
  const lastInFile = new Map([...tests.values()].map((test) => [test.file, test]));
  const ofTests = verdicts.filter(({ level }) => level === 'test');
  const judgedFiles = new Set(ofTests.map(({ file }) => file));
  const resultsOf = indexByTitle(tests.values(), new Set(verdicts.map(({ file }) => file)));
  for (const verdict of ofTests) {
    const [test] = resultsOf(verdict);
    if (!test || test.hasFailed) continue;
    test.verdict = verdict;
    test.hasFailed = verdict.status === 'failed';
  }

  // Its hook failed, or it hung or took the process down. Then a whole file may have no verdicts.
  for (const test of tests.values()) {
    if (!test.verdict)
      test.hasFailed = judgedFiles.has(test.file) || lastInFile.get(test.file) === test;
  }
  return { tests, verdicts };
}
