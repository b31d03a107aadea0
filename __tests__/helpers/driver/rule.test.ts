import { pbkdf2 } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { compute, HOUR, nextTurn, sleep, trueNow, withDeadline } from '../../support';

const longWork = () => promisify(pbkdf2)('a', 'b', 600_000, 64, 'sha512');

test('computing and short requests cost no virtual time', async () => {
  const start = Date.now();
  compute(30);
  await readFile(__filename);
  await longWork();
  expect([scope.currentTime, Date.now() - start]).toEqual([0, 0]);
});

test('a timer fires once its delay has really been spent waiting', async () => {
  const work = longWork();
  await expect(withDeadline(work, 5)).rejects.toThrow('no result within 5 ms');
  expect(scope.currentTime).toBe(5);
  await work;
});

test('an endless setImmediate poll sees its timer, and no sooner than on real timers', async () => {
  let isReady = false;
  const start = trueNow();
  setTimeout(() => (isReady = true), 50);
  while (!isReady) await nextTurn();
  expect(trueNow() - start).toBeGreaterThanOrEqual(49);
  expect(scope.currentTime).toBe(50);
});

test('an old timer gets past a stream of fresh deadlines, and takes no time from them', async () => {
  let isOver = false;
  setTimeout(() => (isOver = true), 1200);
  const step = async () => {
    const until = trueNow() + 20;
    while (trueNow() < until) await nextTurn();
  };
  while (!isOver)
    await withDeadline(
      step().then(() => isOver && sleep(100)),
      1000,
    );
  expect(scope.currentTime).toBe(1300);
});

describe('a loop that spins on the clock makes it move', () => {
  const pauses = {
    microtasks: () => undefined,
    ticks: () => new Promise((resolve) => process.nextTick(resolve)),
    immediates: nextTurn,
    'file reads': () => readFile(__filename),
  };

  test.each([Date.now, () => performance.now()])('synchronously, by reader %#', async (read) => {
    const end = read() + 30;
    while (read() < end);
    const after = scope.currentTime;
    expect(after).toBeGreaterThanOrEqual(29);
    await sleep(HOUR);
    expect(scope.currentTime).toBeLessThan(after + HOUR + 1000);
  });

  test.each(Object.keys(pauses))('through %s', async (name) => {
    const end = Date.now() + 30;
    while (Date.now() < end) await pauses[name]();
    expect(scope.currentTime).toBeGreaterThanOrEqual(30);
  });
});

test('a few thousand readings are no spin, and high-resolution ones strictly increase', async () => {
  const readings = Array.from({ length: 50 }, () => [performance.now(), process.hrtime.bigint()]);
  for (let count = 0; count < 3000; count++) Date.now();
  expect(scope.currentTime).toBe(0);
  const isLater = ([ms, ns], index) =>
    index === 0 || (ms > readings[index - 1][0] && ns > readings[index - 1][1]);
  expect(readings.every(isLater)).toBe(true);
});

describe('one timeline per file', () => {
  const events = [];
  // Unref'd, or a run that filters these tests out would never exit.
  const fromLoad = new Promise((resolve) => setTimeout(resolve, 400 * HOUR).unref()).then(() =>
    events.push('load'),
  );
  let fromTest;
  let lastDate;

  test('a test leaves a timer', async () => {
    fromTest = sleep(500 * HOUR).then(() => events.push('test'));
    await sleep(HOUR);
    lastDate = Date.now();
    expect(events).toEqual([]);
  });

  test('the next goes on from there, and older timers still fire', async () => {
    expect(Date.now()).toBeGreaterThanOrEqual(lastDate);
    await Promise.all([fromLoad, fromTest]);
    expect(events).toEqual(['load', 'test']);
  });
});

test('timers that one long turn of the loop has made overdue fire together', async () => {
  let turns = 0;
  const firedIn = [];
  for (const ms of [100, 101, 102]) setTimeout(() => firedIn.push(turns), ms);
  for (; firedIn.length < 3; turns++) {
    await nextTurn();
    compute(60);
  }
  expect(new Set(firedIn).size).toBe(1);
});
