import { readFile } from 'node:fs/promises';
import { delay, runTest } from 'babel-plugin-virtual-time/helpers';
import { DAY, errorOf, here, HOUR, nextTurn, sleep, trueNow } from '../../support';

describe('advanceTimeBy', () => {
  test('runs what is due up to and including the target, with microtasks between', async () => {
    const seen = [];
    void (async () => {
      while (seen.length < 3) seen.push(await delay(50).then(() => scope.currentTime));
    })();
    await scope.advanceTimeBy(149);
    expect(seen).toEqual([50, 100]);
    await scope.advanceTimeBy(1);
    expect(seen).toEqual([50, 100, 150]);
  });

  test('waits for the real work that a timer starts', async () => {
    let text;
    setTimeout(async () => (text = await readFile(__filename, 'utf8')), 10);
    await scope.advanceTimeBy(10);
    expect(text).toContain('advanceTimeBy');
  });

  test('adds up fractions', async () => {
    for (let frame = 0; frame < 60; frame++) await scope.advanceTimeBy(1000 / 60);
    expect(scope.currentTime).toBe(1000);
  });

  test('ends beside an endless setImmediate loop', async () => {
    let ticks = 0;
    const interval = setInterval(() => ticks++, 10);
    const { signal } = scope;
    void (async () => {
      while (!signal.aborted) await nextTurn();
    })();
    await scope.advanceTimeBy(50);
    clearInterval(interval);
    expect([ticks, scope.currentTime]).toEqual([5, 50]);
  });

  test.each([-1, NaN, Infinity, '5', undefined])('rejects %p', (amount) => {
    expect(() => scope.advanceTimeBy(amount)).toThrow('Pass a finite, non-negative number');
  });

  test('must be awaited before the next control', async () => {
    const first = scope.advanceTimeBy(5);
    expect(() => scope.runCurrent()).toThrow(
      /scope.advanceTimeBy\(\) was still running. Put await/,
    );
    await first;
  });

  test('must be awaited before the end', async () => {
    const error = await errorOf(runTest(async (own) => void own.advanceTimeBy(5)));
    expect(error.message).toBe(
      'The test ended before scope.advanceTimeBy() did. Put await before the call.',
    );
  });
});

test('runCurrent runs what is ready, and time stays', async () => {
  const seen = [];
  setImmediate(() => setImmediate(() => seen.push('immediate')));
  const timer = setTimeout(() => seen.push('timer'), 1);
  await scope.runCurrent();
  clearTimeout(timer);
  expect([seen, scope.currentTime]).toEqual([['immediate'], 0]);
});

test('advanceUntilIdle stops at the last foreground timer', async () => {
  let beats = 0;
  const heartbeat = setInterval(() => beats++, 1000).unref();
  scope.background.launch(async () => {
    for (;;) await delay(700);
  });
  setTimeout(() => setTimeout(() => {}, 1500), 2000);
  await scope.advanceUntilIdle();
  clearInterval(heartbeat);
  expect([scope.currentTime, beats]).toEqual([3500, 3]);
});

describe('pause', () => {
  test('holds timers through real work and real time, until resume', async () => {
    const ring = jest.fn();
    setTimeout(ring, 1);
    scope.pause();
    await readFile(__filename);
    const start = trueNow();
    await scope.realTime(() => sleep(20));
    expect(trueNow() - start).toBeGreaterThanOrEqual(19);
    expect([ring.mock.calls.length, scope.currentTime]).toEqual([0, 0]);
    scope.resume();
    await sleep(HOUR);
    expect([ring.mock.calls.length, scope.currentTime]).toEqual([1, HOUR]);
  });

  test('a loop that spins on the paused clock is told so', async () => {
    scope.pause();
    const end = Date.now() + 10;
    expect(() => {
      while (Date.now() < end);
    }).toThrow('Call scope.resume()');
  }, 20_000);

  describe('in beforeEach', () => {
    beforeEach(() => {
      scope.pause();
      scope.setSystemTime(0);
    });
    afterEach(() => sleep(HOUR));

    test('lasts through the test', async () => {
      const ring = jest.fn();
      setTimeout(ring, 1);
      await scope.runCurrent();
      await readFile(__filename);
      expect([ring.mock.calls.length, Date.now()]).toEqual([0, 0]);
    });
  });
});

describe('setSystemTime', () => {
  test('moves the wall clock alone', async () => {
    const timer = sleep(1000);
    const before = performance.now();
    scope.setSystemTime(new Date('1999-12-31T23:59:59Z'));
    expect(performance.now()).toBeCloseTo(before);
    await timer;
    expect([new Date().toISOString(), scope.currentTime]).toEqual([
      '2000-01-01T00:00:00.000Z',
      1000,
    ]);
  });

  test.each([1, 2])('until the test ends (round %i)', () => {
    expect(Date.now()).toBeGreaterThan(trueNow() - HOUR);
    scope.setSystemTime(0);
  });

  test('rejects what is not a date', () => {
    expect(() => scope.setSystemTime('soon')).toThrow('got "soon". Pass a Date');
  });
});

test('realTime does not skip, returns the result, and skipping goes on after it', async () => {
  const start = trueNow();
  expect(await scope.realTime(() => sleep(40).then(() => 'value'))).toBe('value');
  expect(trueNow() - start).toBeGreaterThanOrEqual(38);
  expect(scope.currentTime).toBeGreaterThanOrEqual(40);
  await expect(scope.realTime(() => Promise.reject(new Error('own')))).rejects.toThrow('own');
  await sleep(DAY);
});

test('signal aborts when the test ends, and its scope then refuses controls', async () => {
  const ended = await runTest(async (own) => {
    expect(own.signal.aborted).toBe(false);
    return own;
  });
  expect(ended.signal.aborted).toBe(true);
  expect(() => ended.pause()).toThrow(/was called after .* had ended/);
});

test('pendingTimers and timeline say what waits, what fired, and where each was made', async () => {
  const [timeoutAt, intervalAt, delayAt] = [here(1), here(2), here(3)];
  setTimeout(() => {}, 300);
  const interval = setInterval(() => {}, 200).unref();
  await delay(250);
  expect(scope.pendingTimers).toStrictEqual([
    { kind: 'timeout', delay: 300, dueAt: 300, foreground: true, location: timeoutAt },
    { kind: 'interval', delay: 200, dueAt: 400, foreground: false, location: intervalAt },
  ]);
  expect(scope.timeline).toStrictEqual([
    { kind: 'interval', delay: 200, firedAt: 200, location: intervalAt },
    { kind: 'delay', delay: 250, firedAt: 250, location: delayAt },
  ]);
  clearInterval(interval);
  await scope.advanceUntilIdle();
});

test('timeline keeps the last hundred', async () => {
  const at = here(1);
  for (let count = 0; count < 1234; count++) await delay(1);
  expect(scope.timeline).toEqual(
    Array.from({ length: 100 }, (_, index) => ({
      kind: 'delay',
      delay: 1,
      firedAt: 1135 + index,
      location: at,
    })),
  );
});

describe('delay', () => {
  test('may exceed the 24 days of setTimeout', async () => {
    await delay(365 * DAY);
    expect(scope.currentTime).toBe(365 * DAY);
  });

  test('rejects with the reason of its signal, and leaves no timer', async () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort('enough'), 10);
    await expect(delay(HOUR, { signal: controller.signal })).rejects.toBe('enough');
    await expect(delay(HOUR, { signal: controller.signal })).rejects.toBe('enough');
    expect([scope.currentTime, scope.pendingTimers]).toEqual([10, []]);
  });

  test('rejects bad arguments', async () => {
    await expect(delay(-1)).rejects.toThrow('delay() got -1');
    await expect(delay(1, { signal: 1 })).rejects.toThrow('must be an AbortSignal');
  });
});
