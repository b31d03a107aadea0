import { stripVTControlCharacters } from 'node:util';
import { lastLine, render } from '../../cli/report/render';
import { Summary } from '../../cli/report/summary';
import { recordsIn } from '../../cli/session/records';
import { readVerdicts } from '../../cli/suite/verdicts';
import { folderWith, jsonLines } from './support';

const record = (fields) => ({
  type: 'end',
  savedMs: 0,
  file: 'a.test.js',
  line: 1,
  clock: 'virtual',
  realMs: 0,
  skippedMs: 0,
  waits: [],
  ...fields,
});

const summarize = (files) => new Summary(folderWith(files));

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
    { version: expect.any(Number), title },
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
  expect(() => summarize({ a: jsonLines([{ version: 1 }]) })).toThrow('records of version 1');
});

test('tests of one title are told apart, and an amendment replaces the last', () => {
  const verdict = (status, amends) => ({
    level: 'test',
    titles: ['a'],
    status,
    amends,
    writer: 'w',
  });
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
  const lines = render(summarize({ a: jsonLines(records) }), 2500);
  expect(stripVTControlCharacters(lines.join('\n'))).toBe(`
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

test('two processes that run one file keep their verdicts apart, whichever ends first', () => {
  const verdict = (writer, status) => ({ level: 'file', titles: [], status, amends: true, writer });
  const [one, two] = [verdict('1', 'failed'), verdict('2', 'passed')];
  const folder = folderWith({ inOrder: jsonLines([one, two]), swapped: jsonLines([two, one]) });
  expect([...readVerdicts(folder, 'inOrder').values()]).toMatchObject([
    { status: 'failed' },
    { status: 'passed' },
  ]);
  expect(readVerdicts(folder, 'swapped')).toEqual(readVerdicts(folder, 'inOrder'));
});

describe("a report's last line", () => {
  const thread = (from, to, savedMs, fields) =>
    jsonLines([{ type: 'cost', ms: 100, at: from }, record({ at: to, savedMs, ...fields })]);
  const lineFor = (threads) => lastLine(summarize(threads), 2000);

  test('adds up what is saved in turn, net of our cost', () => {
    expect(lineFor({ a: thread(0, 900, 4000), b: thread(1000, 1900, 4200) })).toContain(
      'is 5.0× as fast (2.0 s against 10.0 s): it saves 8.0 s, net of the 200 ms',
    );
  });

  test('counts once what is saved side by side', () => {
    expect(lineFor({ a: thread(0, 1900, 4000), b: thread(0, 1900, 4100) })).toContain(
      'is 3.0× as fast (2.0 s against 6.0 s)',
    );
  });

  test('says when the suite gains nothing, and counts our own wait as a cost', () => {
    const waits = [{ kind: 'catchUp', name: 'the true date', ms: 1500 }];
    expect(lineFor({ a: thread(0, 1900, 1200, { waits }) })).toContain(
      'takes 1.25× as long (2.0 s against 1.6 s), so this suite gains no time',
    );
  });
});
