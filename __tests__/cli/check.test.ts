import path from 'node:path';
import { findCures } from '../../cli/check/cure-search';
import { Reruns } from '../../cli/check/reruns';
import { folderWith, madeUpRun } from './support';

const CODE = `describe('block', () => {
  beforeEach(() => {});
  test('a', () => {});
  test('b', () => {});
});
test('c', () => {});`;

const [FILE_LINE, BLOCK, A, B] = [0, 1, 3, 4];
const NATURAL = '@virtual-time clock=natural';
const REAL = '@real-time';

/** Checks a suite whose verdicts in each run come from `suite`, by title. */
async function check(suite) {
  const file = path.join(folderWith({ 'a.test.js': CODE }), 'a.test.js');
  const counts = { real: 0, virtual: 0 };
  async function run(clock, cures = []) {
    const has = (line, text) => cures.some((cure) => cure.line === line && cure.comment === text);
    const { code, ...results } = suite({ isReal: clock === 'real', nth: ++counts[clock], has });
    const tests = Object.entries(results).map(([title, result]) => [
      file,
      title === 'c' ? title : ['block', title],
      result,
    ]);
    return madeUpRun(tests, { code, clock });
  }
  const clocks = {
    real: () => run('real'),
    virtual: (_label, _files, cures) => run('virtual', cures),
  };
  const reruns = new Reruns(clocks, { virtual: [await run('virtual')], real: [await run('real')] });
  const judgement = await reruns.settle();
  const { changes, cures } = await findCures(reruns, judgement);
  const titles = (found) => found.map(({ subject }) => subject.titles.at(-1));
  const having = (why) => titles(judgement.notCompared.filter(({ reason }) => reason === why));
  return {
    exitCode: judgement.exitCode,
    changed: titles(changes),
    cures: cures.map(({ line, comment }) => [line, comment]),
    flaky: having('flaky'),
    unrepeated: titles(judgement.unrepeated),
    needClock: having('needsClock'),
    counts,
  };
}

test('the same verdicts, failures included, take one run on each clock', async () => {
  expect(await check(() => ({ a: true, b: false }))).toMatchObject({
    changed: [],
    counts: { real: 1, virtual: 1 },
  });
});

test.each([
  [A, NATURAL],
  [A, REAL],
  [BLOCK, NATURAL],
  [BLOCK, REAL],
  [FILE_LINE, NATURAL],
  [FILE_LINE, REAL],
])('the mildest cure that works may be at line %d: %s', async (line, comment) => {
  const found = await check(({ isReal, has }) => ({
    a: isReal || has(line, comment) || has(FILE_LINE, REAL),
  }));
  expect(found).toMatchObject({ changed: ['a'], cures: [[line, comment]] });
});

test('a change that nothing cures gets no comment, and hides no other cure', async () => {
  const found = await check(({ isReal, has }) => ({
    a: isReal,
    b: isReal || has(B, REAL) || has(BLOCK, REAL) || has(FILE_LINE, REAL),
  }));
  expect(found).toMatchObject({ changed: ['a', 'b'], cures: [[B, REAL]] });
});

test('a cure that works by luck is not taken', async () => {
  let luck = 2;
  const found = await check(({ isReal, has }) => ({
    a: isReal || has(A, REAL) || (has(A, NATURAL) && luck-- > 0),
  }));
  expect(found.cures).toEqual([[A, REAL]]);
});

test('a mild comment is dropped inside a stronger one, which it would override', async () => {
  const found = await check(({ isReal, has }) => ({
    a: isReal || has(A, NATURAL) || has(BLOCK, NATURAL) || has(BLOCK, REAL),
    b: isReal || has(BLOCK, REAL),
  }));
  expect(found.cures).toEqual([[BLOCK, REAL]]);
});

test('a test that did not run gets a comment only if it then differs itself', async () => {
  const found = await check(({ isReal, has }) =>
    isReal || has(A, NATURAL) ? { a: true, b: isReal || has(B, REAL), c: true } : { a: false },
  );
  expect(found.cures).toEqual([
    [A, NATURAL],
    [B, REAL],
  ]);
});

test('a test that a cure breaks is cured too', async () => {
  const found = await check(({ isReal, has }) => ({
    a: isReal || has(A, NATURAL),
    b: !has(A, NATURAL) || has(B, NATURAL),
  }));
  expect(found.cures).toEqual([
    [A, NATURAL],
    [B, NATURAL],
  ]);
});

test('flaky tests and one-off differences are no changes, but an occasional one is', async () => {
  const found = await check(({ isReal, nth }) => ({
    a: nth !== 3,
    b: isReal || nth > 1,
    c: isReal || nth % 2 === 0,
  }));
  expect(found).toMatchObject({ flaky: ['a'], unrepeated: ['b'], changed: ['c'] });
});

test.each([1, 2])('a flaky failure that cuts real run %d short hides no change', async (cut) => {
  const found = await check(({ isReal, nth, has }) =>
    isReal && nth === cut ? { a: false } : { a: true, b: isReal || has(B, NATURAL), c: true },
  );
  expect(found).toMatchObject({ flaky: ['a'], changed: ['b'], cures: [[B, NATURAL]] });
  expect(found.unrepeated).toEqual([]);
});

test('a test that needs the scope is not compared', async () => {
  const found = await check(({ isReal }) =>
    isReal ? { a: 'ReferenceError: scope is not defined' } : { a: true, b: true },
  );
  expect(found).toMatchObject({ changed: [], needClock: ['a', 'b'] });
});

test('a title that is new in each run is paired by its place', async () => {
  const found = await check(({ isReal, nth }) => ({ [`at ${isReal} ${nth}`]: true, c: true }));
  expect(found).toMatchObject({ changed: [], flaky: [], counts: { real: 1 } });
});

test('a command that fails though no test does is a change', async () => {
  const found = await check(({ isReal }) => ({ a: true, code: isReal ? 0 : 1 }));
  expect(found).toMatchObject({ changed: [undefined], cures: [] });
});

test('tests that take turns to differ are changes, and get no comment by luck', async () => {
  const found = await check(({ isReal, nth }) => ({
    a: isReal || nth !== 1,
    b: isReal || nth !== 2,
  }));
  expect(found).toMatchObject({ exitCode: 1, changed: ['a', 'b'], cures: [] });
});

test('a one-off difference costs no more than one more run on real timers', async () => {
  const found = await check(({ isReal, nth }) => ({ a: isReal || nth > 1 }));
  expect(found).toMatchObject({ exitCode: 0, unrepeated: ['a'], counts: { real: 2, virtual: 5 } });
});
