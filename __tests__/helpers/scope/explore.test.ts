import { DeadlockError, delay, runTest } from 'babel-plugin-virtual-time/helpers';
import { errorOf, here, HOUR, never, sleep } from '../../support';

const explore = (runs, body, options, testOptions) =>
  runTest((own) => own.explore(runs, body, options), testOptions);

const lateAt = here(3);
async function missesDeadline() {
  const start = Date.now();
  await Promise.all([delay(200), delay(30), delay(70)]);
  expect(Date.now() - start).toBeLessThan(250);
}

test('runs that often, the first time exactly, each free of the last one’s timers', async () => {
  const elapsed = [];
  const leftover = jest.fn();
  await scope.explore(200, async () => {
    const start = Date.now();
    setTimeout(leftover, 1000);
    await sleep(50);
    elapsed.push(Date.now() - start);
  });
  await sleep(HOUR);
  expect(elapsed).toHaveLength(200);
  expect([elapsed[0], Math.min(...elapsed)]).toEqual([50, 50]);
  expect(Math.max(...elapsed)).toBeLessThanOrEqual(150);
  expect(elapsed.filter((ms) => ms <= 55).length).toBeGreaterThan(100);
  expect(elapsed.filter((ms) => ms > 80).length).toBeGreaterThan(5);
  expect(leftover).not.toHaveBeenCalled();
});

test("keeps the user's error, names the one timer that matters, and replays", async () => {
  const error = await errorOf(explore(200, missesDeadline));
  expect(error.matcherResult.pass).toBe(false);
  const [report, seed] =
    /scope.explore: run \d+ of 200 failed, under seed (\d+)[^]*argument\./.exec(error.stack);
  expect(report.split('\n').slice(1)).toEqual([
    'This is all it takes:',
    expect.stringMatching(
      `^  - delay\\(200\\) at ${lateAt} fired 50 ms late, as the loop stalled$`,
    ),
    `Replay it with VIRTUAL_TIME_SEED=${seed}, or pass { seed: ${seed} } as the third argument.`,
  ]);

  const again = await errorOf(explore(2, missesDeadline, { seed: Number(seed) }));
  expect(again.message).toBe(error.message);
});

test('the option jitter bounds the lateness', async () => {
  await expect(explore(500, missesDeadline, {}, { jitter: 49 })).resolves.toBeUndefined();
});

test('the manual controls stay exact', async () => {
  await scope.explore(200, async () => {
    const ring = jest.fn();
    setTimeout(() => setTimeout(ring, 60), 40);
    await scope.advanceTimeBy(99);
    expect(ring).not.toHaveBeenCalled();
    await scope.advanceTimeBy(1);
    expect(ring).toHaveBeenCalled();
  });
});

test('a throw in a timer, a failed job and a deadlock are findings too', async () => {
  const whenLate = (action) => async () => {
    const start = Date.now();
    await action(() => Date.now() - start > 40);
  };
  const inTimer = whenLate((isLate) => {
    setTimeout(() => expect(isLate()).toBe(false), 10);
    return sleep(500);
  });
  expect((await errorOf(explore(200, inTimer))).stack).toMatch(/setTimeout\(10\) at .* late/);

  const inJob = (own) =>
    own.explore(
      200,
      whenLate(
        (isLate) => void own.launch(() => delay(10).then(() => expect(isLate()).toBe(false))),
      ),
    );
  expect((await errorOf(runTest(inJob))).stack).toMatch(/delay\(10\) at .* late/);

  const stuck = whenLate((isLate) => delay(10).then(() => isLate() && never()));
  const error = await errorOf(explore(200, stuck, {}, { deadlockGrace: 10 }));
  expect(error).toBeInstanceOf(DeadlockError);
  expect(error.stack).toContain('Replay it with');
});

test('says so when the first run fails, or when a failure is not about timing', async () => {
  const always = await errorOf(explore(5, () => Promise.reject(new Error('plain bug'))));
  expect(always.stack).toContain('the first run failed, with nothing disturbed');
  let runs = 0;
  const once = await errorOf(explore(5, () => expect(++runs).not.toBe(3)));
  expect(once.stack).toContain('The same timings then passed');
});

test('rejects bad arguments', async () => {
  for (const runs of [0, -1, 1.5, NaN, '10']) {
    expect(() => scope.explore(runs, () => {})).toThrow('Pass a positive whole number');
  }
  expect(() => scope.explore(1, () => {}, { seed: -1 })).toThrow('"seed" must be a whole number');
  expect(() => scope.explore(1)).toThrow('Pass a function');
  await expect(scope.explore(1, () => scope.explore(1, () => {}))).rejects.toThrow(
    'already running',
  );
});
