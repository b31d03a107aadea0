import { render } from '../../cli/report/render';
import { Summary } from '../../cli/report/summary';
import { recordsIn } from '../../cli/session/records';
import { styleFor } from '../../cli/terminal/style';
import { readVerdicts } from '../../cli/suite/verdicts';
import { folderWith, jsonLines } from './support';

const record = (fields) => ({
  file: 'a.test.js',
  line: 1,
  clock: 'virtual',
  realMs: 0,
  skippedMs: 0,
  waits: [],
  ...fields,
});

function summarize(files) {
  const summary = new Summary();
  for (const each of recordsIn(folderWith(files), () => summary.damagedRecords++))
    summary.add(each);
  return summary;
}

test('100,000 tests of 16 workers are merged, and only the slowest are kept', () => {
  const workers = Array.from({ length: 16 }, (_, worker) => {
    const records = Array.from({ length: 6250 }, (_, index) => {
      const ms = index * 16 + worker;
      const waits = [{ kind: 'io', name: 'a read', ms }];
      return record({ title: `日本語 ${ms}`, realMs: ms + 1, skippedMs: 2, waits });
    });
    return [worker, jsonLines(records)];
  });
  const summary = summarize(Object.fromEntries(workers));
  expect(summary).toMatchObject({ tests: { virtual: 1e5 }, skippedMs: 2e5, damagedRecords: 0 });
  expect(summary.shares).toContainEqual({ kind: 'computing', name: 'computing', ms: 1e5 });
  expect(summary.slowest.map(({ title }) => title)).toEqual(
    Array.from({ length: 10 }, (_, index) => `日本語 ${99_999 - index}`),
  );
}, 60_000);

test('a character that straddles two reads stays whole', () => {
  const title = '日'.repeat(100_000);
  expect([...recordsIn(folderWith({ a: jsonLines([{ title }]) }))]).toEqual([
    { version: 1, title },
  ]);
});

test('a half-written record is counted, and a half-written verdict ends the check', () => {
  const cut = `${jsonLines([record()])}{"version":1,"fi`;
  expect(summarize({ cut, other: 'null\n' })).toMatchObject({
    tests: { virtual: 1 },
    damagedRecords: 2,
  });
  expect(() => readVerdicts(folderWith({ cut: '{"ver' }), 'cut')).toThrow('only half written');
});

test('records of another version are refused', () => {
  expect(() => summarize({ a: jsonLines([{ version: 2 }]) })).toThrow('records of version 2');
});

test('tests of one title are told apart, and an amendment replaces the last', () => {
  const verdict = (status, amends) => ({ level: 'test', titles: ['a'], status, amends });
  const lines = jsonLines([verdict('skipped'), verdict('passed'), verdict('failed', true)]);
  const verdicts = readVerdicts(folderWith({ lines }), 'lines');
  expect([...verdicts.values()].map(({ status }) => status)).toEqual(['skipped', 'failed']);
});

test('a report shows shares as bars, and titles as text', () => {
  const child = { kind: 'ownClock', name: 'a child process', location: 'cli.js:12', ms: 1500 };
  const records = [
    record({ title: 'a\nb\x1b[2J\u202e', realMs: 1900, skippedMs: 90_000, waits: [child] }),
    record({ hook: true, realMs: 100 }),
    record({ clock: 'optedOut' }),
  ];
  const lines = render(summarize({ a: jsonLines(records) }), 2500, styleFor({}, {}));
  expect(lines.join('\n')).toBe(`
1 test ran on the virtual clock, and 1 opted out.
90.0 s of waiting was skipped. The run took 2.5 s.

Where the remaining 2.0 s in tests and hooks went
  a child process  ██████████████████████▌          1.5 s   75%
  computing        ███████▌                        500 ms   25%

Slowest tests that still wait
   1.5 s  a.test.js:1  a\\nb\\u001b[2J\\u202e
          a child process from cli.js:12
          Time cannot skip while it is alive. End it sooner, or replace it with a fake.`);
});
