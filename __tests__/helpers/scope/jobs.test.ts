import { setTimeout as nodeDelay } from 'node:timers/promises';
import { delay, runTest } from 'babel-plugin-virtual-time/helpers';
import { errorOf, HOUR, never, sleep } from '../../support';

const failAfter = (ms, error) => async () => {
  await delay(ms);
  throw error;
};

test('the test waits for its children, and theirs', async () => {
  const seen = [];
  await runTest((own) => {
    own.launch(async () => {
      await delay(HOUR);
      own.launch(() => delay(HOUR).then(() => seen.push(own.currentTime)));
    });
  });
  expect(seen).toEqual([2 * HOUR]);
});

test('a job is awaitable', async () => {
  expect(await scope.launch(() => delay(5).then(() => 'result'))).toBe('result');
});

test('cancel rejects the delay, runs finally, and fails nothing', async () => {
  const seen = [];
  const job = scope.launch(async (signal) => {
    try {
      await delay(HOUR);
    } finally {
      seen.push(scope.currentTime, signal.aborted);
    }
  });
  const viaNode = scope.launch((signal) => nodeDelay(HOUR, 0, { signal }));
  await delay(10);
  job.cancel();
  viaNode.cancel();
  await expect(job).rejects.toMatchObject({ name: 'AbortError' });
  expect(seen).toEqual([10, true]);
});

test("an unawaited child's failure fails the test and cancels its siblings", async () => {
  const cause = new Error('child');
  let cancelledAt;
  const error = await errorOf(
    runTest((own) => {
      own.launch(() => delay(HOUR).finally(() => (cancelledAt = own.currentTime)));
      own.launch(failAfter(10, cause));
    }),
  );
  expect([error, cancelledAt]).toEqual([cause, 10]);
  expect(error.stack).not.toContain('Also failed');
});

test("the body's failure cancels the children", async () => {
  const cause = new Error('body');
  const cleanUp = jest.fn();
  const error = await errorOf(
    runTest(async (own) => {
      own.launch(() => delay(HOUR).finally(cleanUp));
      throw cause;
    }),
  );
  expect(error).toBe(cause);
  expect(cleanUp).toHaveBeenCalledTimes(1);
});

test('the root cause comes first, and each other error is attached once', async () => {
  const [root, second] = [new Error('root cause'), new Error('second failure')];
  const error = await errorOf(
    runTest(async (own) => {
      const rethrow = () => delay(HOUR).catch(() => Promise.reject(second));
      const jobs = [own.launch(rethrow), own.launch(rethrow), own.launch(failAfter(1, root))];
      await Promise.all(jobs);
    }),
  );
  expect(error).toBe(root);
  expect(error.stack.match(/Also failed: .*/g)).toEqual(['Also failed: Error: second failure']);
});

test('a body that is stuck because a child failed reports the child first', async () => {
  const cause = new Error('child');
  const error = await errorOf(
    runTest((own) => own.launch(failAfter(1, cause)).catch(never), { deadlockGrace: 10 }),
  );
  expect(error).toBe(cause);
  expect(error.stack).toContain('Also failed: DeadlockError');
});

describe('background', () => {
  test('is cancelled at the end, and its clean-up may take time', async () => {
    const seen = [];
    await runTest(async (own) => {
      own.background.launch(async () => {
        try {
          for (;;) seen.push(await delay(40).then(() => own.currentTime));
        } finally {
          await sleep(5);
          seen.push('cleaned up');
        }
      });
      await delay(100);
    });
    expect(seen).toEqual([40, 80, 'cleaned up']);
  });

  test('stops even if it ignores its signal', async () => {
    const tick = jest.fn();
    await runTest(async (own) => {
      own.background.launch(() => void setInterval(tick, 40));
      own.background.launch(async () => {
        for (;;) await sleep(40).then(tick);
      });
      await delay(100);
    });
    await delay(HOUR);
    expect(tick).toHaveBeenCalledTimes(4);
  });

  test('its failure fails the test at the end, and cancels nothing before', async () => {
    const cause = new Error('background');
    const child = jest.fn();
    const error = await errorOf(
      runTest((own) => {
        own.background.launch(failAfter(1, cause));
        own.launch(() => delay(HOUR).then(child));
      }),
    );
    expect(error).toBe(cause);
    expect(child).toHaveBeenCalledTimes(1);
  });

  // @real-time
  describe('on real timers', () => {
    const cleanUp = jest.fn();
    afterEach(() => expect(cleanUp).toHaveBeenCalledTimes(1));
    test('is cancelled too', async () => {
      scope.background.launch(() => delay(HOUR).finally(cleanUp));
      expect(cleanUp).not.toHaveBeenCalled();
    });
  });

  describe('from beforeEach', () => {
    let ticks;
    let signal;
    beforeEach(() => {
      ticks = 0;
      scope.background.launch(async (own) => {
        signal = own;
        for (;;) await delay(10).then(() => ticks++);
      });
    });
    afterEach(() => expect(signal.aborted).toBe(true));

    test.each([1, 2])('lives until test %i ends', async () => {
      await delay(35);
      expect([ticks, signal.aborted]).toEqual([3, false]);
    });
  });
});

describe('done waits for the children too', () => {
  const child = jest.fn();
  afterEach(() => expect(child).toHaveBeenCalled());
  test('before it reaches the runner', (done) => {
    scope.launch(() => delay(HOUR).then(child));
    expect(child).not.toHaveBeenCalled();
    done();
  });
});

test('launch wants a function', () => {
  expect(() => scope.launch(Promise.resolve())).toThrow('scope.launch() got {}. Pass a function');
});
