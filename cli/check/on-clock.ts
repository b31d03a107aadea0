import type { TestRecord } from '../../helpers/contract/wire/records';
import { groupBy } from '../group-by';
import { testRecordsIn } from '../session/records';
import type { SuiteRun } from '../suite/suite';
import { indexByTitle } from '../suite/titles';
import type { Result, Verdicts } from './history';

/**
 * Adds to each verdict whether the runtime saw that test on the clock. Without this, a test that
 * ran on real timers both times would pass for one that was compared.
 */
export function withClocks(run: SuiteRun): Verdicts {
  const all = [...testRecordsIn(run.records)].filter(({ line }) => line > 0);
  const records = all.filter(({ hook }) => !hook);
  const tests = run.verdictFiles.flatMap((name) =>
    [...run.verdictsIn(name)]
      .filter(([, { level }]) => level === 'test')
      .map(([key, verdict]) => ({ ...verdict, id: name + key })),
  );
  const recordsOf = indexByTitle(records, new Set(tests.map(({ file }) => file)));

  // A runner may tell the runtime no title, or another one. Then the file has to do.
  const titled = new Set(tests.flatMap(recordsOf));
  const untitled = groupBy(
    records.filter((each) => !titled.has(each)),
    ({ file }) => file,
  );

  const reachedFiles = new Set(all.map(({ file }) => file));
  const taken = new Set<TestRecord>();
  const found = new Map<string, Pick<Result, 'clock' | 'declaration'>>();
  for (const test of tests.filter(({ status }) => status !== 'skipped')) {
    const own = recordsOf(test).find((each) => !taken.has(each));
    const record = own ?? untitled.get(test.file)?.shift();
    if (record) {
      taken.add(record);
      const clock = record.clock === 'virtual' ? 'virtual' : 'optedOut';
      found.set(test.id, { clock, declaration: own });
    } else if (test.status === 'failed' && reachedFiles.has(test.file)) {
      found.set(test.id, { clock: 'notReached' });
    }
  }
  return {
    ...run,
    verdictsIn: (name) =>
      new Map(
        [...run.verdictsIn(name)].map(([key, each]) => [
          key,
          { ...each, ...found.get(name + key) },
        ]),
      ),
  };
}
