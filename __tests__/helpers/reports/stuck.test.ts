import { createServer } from 'node:net';
import { runInNewContext } from 'node:vm';
import {
  DeadlockError,
  delay,
  LeakedTimersError,
  RunawayTimersError,
  runTest,
} from 'babel-plugin-virtual-time/helpers';
import { DAY, errorOf, here, listen, never, sleep } from '../../support';

const QUICK = { deadlockGrace: 10, runawayLimit: 2000 };

/** A new context has an `Atomics` that nobody watches. */
const withUnseenTimer = (ms) =>
  runInNewContext(`Atomics.waitAsync(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms}).value`);

describe('a deadlock', () => {
  test('gives the time, the jobs and the last timers', async () => {
    const [jobAt, delayAt] = [here(3), here(4)];
    const error = await errorOf(
      runTest(async (own) => {
        own.launch(never);
        await delay(1500);
        await never();
      }, QUICK),
    );
    expect(error).toBeInstanceOf(DeadlockError);
    expect(error.message).toContain('stuck at 1,500 ms of virtual time');
    expect(error.message).toContain(`Unfinished jobs:\n  - job never from ${jobAt}`);
    expect(error.message).toContain(
      `Last timers that fired:\n  - 1,500 ms: delay(1500) from ${delayAt}`,
    );
  });

  test('is not declared inside realTime, which is for waits that we cannot see', async () => {
    const wakeUp = withUnseenTimer(60);
    expect(await runTest((own) => own.realTime(() => wakeUp), QUICK)).toBe('timed-out');
  });

  test('on a paused clock says so', async () => {
    const { signal } = scope;
    const paused = (own) => {
      own.pause();
      return delay(100, { signal }).catch(() => {});
    };
    const { message } = await errorOf(runTest(paused, QUICK));
    expect(message).toMatch(/clock is paused.*advanceTimeBy[^]*delay\(100\) from .*due at 100 ms/);
  });
});

describe('a runaway', () => {
  test('names the timers that fired most, and stops them', async () => {
    const [intervalAt, chainAt] = [here(3), here(4)];
    const error = await errorOf(
      runTest(() => {
        setInterval(() => {}, 10);
        const poll = () => setTimeout(poll, 45);
        poll();
        return never();
      }, QUICK),
    );
    expect(error).toBeInstanceOf(RunawayTimersError);
    expect(error.message).toMatch(
      new RegExp(
        `8\\d × setInterval\\(10\\) from ${intervalAt}\n  - 1\\d × setTimeout\\(45\\) from ${chainAt}`,
      ),
    );
    expect(scope.pendingTimers).toEqual([]);
  });

  test('ends advanceUntilIdle too', async () => {
    const endless = (own) => {
      setInterval(() => {}, 10);
      return own.advanceUntilIdle();
    };
    expect((await errorOf(runTest(endless, QUICK))).message).toContain(
      'scope.advanceUntilIdle() has not ended',
    );
  });

  test('is not a day under a heartbeat of a second', async () => {
    let beats = 0;
    const heartbeat = setInterval(() => beats++, 1000);
    await sleep(DAY + 1);
    clearInterval(heartbeat);
    expect(beats).toBe(86_400);
  });

  test('is not a great many timers set at once', async () => {
    const all = () => Promise.all(Array.from({ length: 5000 }, (_, index) => delay(index + 1)));
    expect(await runTest(all, QUICK)).toHaveLength(5000);
  });

  test('is only slowed down where something unseen might end it', async () => {
    let ticks = 0;
    await runTest(async (own) => {
      await listen(createServer(), own.signal);
      await new Promise((resolve) => {
        const interval = setInterval(() => ++ticks === 2010 && resolve(clearInterval(interval)), 1);
      });
    }, QUICK);
    expect(ticks).toBe(2010);
  });
});

describe('leaks', () => {
  test('are listed with their lines, without unref’d timers and background work', async () => {
    const [timeoutAt, intervalAt, timers] = [here(2), here(3), []];
    const leaky = (own) => {
      timers.push(setTimeout(() => {}, 50));
      timers.push(setInterval(() => {}, 70));
      timers.push(setTimeout(() => {}, 90).unref());
      own.background.launch(() => delay(DAY));
    };
    const error = await errorOf(runTest(leaky, { leaks: 'error' }));
    timers.forEach(clearTimeout);
    expect(error).toBeInstanceOf(LeakedTimersError);
    expect(error.message).toContain(
      `left 2 timers pending:\n  - setTimeout(50) from ${timeoutAt}\n  - setInterval(70) from ${intervalAt}\n\n`,
    );
  });

  // @virtual-time leaks=error
  describe('are judged after afterEach', () => {
    let timer;
    afterEach(() => clearInterval(timer));
    test('which may clear them', async () => {
      timer = setInterval(() => {}, 1000);
      expect(timer.hasRef()).toBe(true);
    });
  });
});
