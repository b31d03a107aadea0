import { pbkdf2 } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { compute, HOUR, nextTurn, sleep, trueNow, withDeadline } from '../../support';
import { expectElapsed, inBothModes, stopwatch } from '../../support/modes';

const longWork = () => promisify(pbkdf2)('a', 'b', 600_000, 64, 'sha512');

inBothModes(() => {
  test('a timer fires once its delay has really been spent waiting', async () => {
    const work = longWork();
    await expect(withDeadline(work, 5)).rejects.toThrow('no result within 5 ms');
    expectElapsed(5);
    await work;
  });

  test('an endless setImmediate poll sees its timer, and no sooner than on real timers', async () => {
    let isReady = false;
    const start = trueNow();
    setTimeout(() => (isReady = true), 50);
    while (!isReady) await nextTurn();
    expect(trueNow() - start).toBeGreaterThanOrEqual(49);
    expectElapsed(50);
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
    expectElapsed(1300);
  });

  describe('a loop that spins on the clock makes it move', () => {
    const pauses = {
      microtasks: () => undefined,
      ticks: () => new Promise((resolve) => process.nextTick(resolve)),
      immediates: nextTurn,
      'file reads': () => readFile(__filename),
    };

    test.each([Date.now, () => performance.now()])('synchronously, by reader %#', async (read) => {
      const [elapsed, end] = [stopwatch(), read() + 30];
      while (read() < end);
      const after = elapsed();
      expect(after).toBeGreaterThanOrEqual(29);
      await sleep(HOUR);
      expect(elapsed()).toBeLessThan(after + HOUR + 1000);
    });

    test.each(Object.keys(pauses))('through %s', async (name) => {
      const [elapsed, end] = [stopwatch(), Date.now() + 30];
      while (Date.now() < end) await pauses[name]();
      expect(elapsed()).toBeGreaterThanOrEqual(29);
    });
  });

  test('a few thousand readings are no spin, and high-resolution ones strictly increase', async () => {
    const readings = Array.from({ length: 50 }, () => [performance.now(), process.hrtime.bigint()]);
    for (let count = 0; count < 3000; count++) Date.now();
    expectElapsed(0);
    const isLater = ([ms, ns], index) =>
      index === 0 || (ms > readings[index - 1][0] && ns > readings[index - 1][1]);
    expect(readings.every(isLater)).toBe(true);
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
});

test('computing and short requests cost no virtual time', async () => {
  const start = Date.now();
  compute(30);
  await readFile(__filename);
  await longWork();
  expect([scope.currentTime, Date.now() - start]).toEqual([0, 0]);
});

test('in an unedited test they cost none either, until they have taken a second', async () => {
  const [elapsed, realStart] = [stopwatch(), trueNow()];
  compute(30);
  await readFile(__filename);
  const spent = trueNow() - realStart;
  expect(elapsed()).toBeLessThanOrEqual(spent < 900 ? 0 : spent);
});

describe('one timeline per file', () => {
  const events = [];
  // Unref'd, or a run that filters these tests out would never exit.
  const fromLoad = new Promise((resolve) => setTimeout(resolve, 400 * HOUR).unref());
  const left = [fromLoad.then(() => events.push('load'))];
  let lastDate = 0;

  // Whichever round runs second finds the timer that the other has left.
  test.each([1, 2])(
    'a test goes on from the last, whose timers still fire (round %i)',
    async () => {
      expect(Date.now()).toBeGreaterThanOrEqual(lastDate);
      await Promise.all(left);
      expect(events).toEqual(['load', 'test'].slice(0, left.length));
      left.push(sleep(500 * HOUR).then(() => events.push('test')));
      await sleep(HOUR);
      lastDate = Date.now();
    },
  );
});
