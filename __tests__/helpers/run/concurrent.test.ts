import { readFile } from 'node:fs/promises';
import { delay, runTest, scope as importedScope } from 'babel-plugin-virtual-time/helpers';
import { DAY, HOUR, sleep } from '../../support';

describe('concurrent tests', () => {
  let finishSleeper;
  const sleeperDone = new Promise((resolve) => (finishSleeper = resolve));

  test.concurrent('one pauses, and sees no time pass while another sleeps', async () => {
    scope.setSystemTime('2000-01-01T00:00:00Z');
    scope.pause();
    const ring = jest.fn();
    setTimeout(ring, 100);
    await sleeperDone;
    expect([importedScope.currentTime, new Date().toISOString()]).toEqual([
      0,
      '2000-01-01T00:00:00.000Z',
    ]);
    await scope.advanceTimeBy(99);
    expect(ring).not.toHaveBeenCalled();
    await scope.advanceTimeBy(1);
    expect(ring).toHaveBeenCalledTimes(1);
    expect(scope.currentTime).toBe(100);
  });

  test.concurrent('the other is not paused, and keeps its own date', async () => {
    const start = Date.now();
    await sleep(DAY);
    finishSleeper();
    expect([importedScope.currentTime, Date.now() - start]).toEqual([DAY, DAY]);
    expect(new Date().getFullYear()).toBeGreaterThan(2020);
  });

  test.concurrent.each([300, 700])('steps of %i ms stay exact', async (ms) => {
    for (let step = 1; step <= 5; step++) {
      await readFile(__filename);
      await scope.advanceTimeBy(ms);
      expect(scope.currentTime).toBe(step * ms);
    }
  });
});

test('realTime in one test leaves the readings of another exact', async () => {
  const [, readings] = await Promise.all([
    runTest((own) =>
      own.realTime(async () => {
        const start = Date.now();
        while (Date.now() - start < 40) await sleep(3);
      }),
    ),
    runTest(async (own) => {
      const seen = [];
      for (const ms of [7, 11, HOUR]) seen.push(await delay(ms).then(() => own.currentTime));
      return seen;
    }),
  ]);
  expect(readings).toEqual([7, 18, HOUR + 18]);
});

// A real millisecond ends during only a few of these starts, hence so many.
// @real-time
test('a test that starts while time flows for another begins at exactly 0', async () => {
  const starts = new Set();
  for (let run = 0; run < 5000; run++) {
    await runTest((own) => starts.add(`${own.currentTime} ${Date.now()}`), { now: 5 });
  }
  expect([...starts]).toEqual(['0 5']);
});
