import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { groupBy } from '../group-by';
import { testRecordsIn } from '../session/records';
import type { SuiteRun } from '../suite/suite';
import { indexByTitle } from '../suite/titles';
import type { Entry } from '../suite/verdicts';
import type { Result, Verdicts } from './history';

/** It stands apart, so that the function which it returns keeps no record alive. */
const readerOf = (folder: string) => (name: string) => {
  const file = path.join(folder, name);
  const entries = existsSync(file) ? readFileSync(file, 'utf8') : '[]';
  return new Map(JSON.parse(entries) as [string, Entry & Result][]);
};

/**
 * Adds to each verdict whether the runtime saw that test on the clock. Without this, a test that
 * ran on real timers both times would pass for one that was compared. The results wait in `folder`,
 * to be read a test file at a time.
 */
export function withClocks(
  run: SuiteRun,
  testFiles: Set<string>,
  folder: string,
): Verdicts['verdictsIn'] {
  const records = [];
  const reachedFiles = new Set<string>();
  for (const { file, line, title, hook, clock, usesScope } of testRecordsIn(run.records)) {
    if (line) reachedFiles.add(file);
    if (line && !hook) records.push({ file, line, title, clock, usesScope });
  }
  const recordsOf = indexByTitle(records, testFiles);
  const byFile = groupBy(records, ({ file }) => file);
  const unclaimed = new Set(records);

  for (const name of run.verdictFiles) {
    const verdicts: Map<string, Entry & Result> = run.verdictsIn(name);
    const tests = [...verdicts.values()].filter(({ level }) => level === 'test');
    // A runner may tell the runtime no title, or another one. Then the file has to do.
    const titled = new Set(tests.flatMap(recordsOf));
    const untitled = byFile.get(tests[0]?.file ?? '')?.filter((each) => !titled.has(each));
    for (const test of tests.filter(({ status }) => status !== 'skipped')) {
      const own = recordsOf(test).find((each) => unclaimed.delete(each));
      const record = own ?? untitled?.shift();
      test.declaration = own;
      if (record) test.clock = record.clock === 'virtual' ? 'virtual' : 'optedOut';
      else if (test.status === 'failed' && reachedFiles.has(test.file)) test.clock = 'notReached';
    }
    writeFileSync(path.join(folder, name), JSON.stringify([...verdicts]));
  }
  return readerOf(folder);
}
