import { Activity } from '../../helpers/contract/host';
import { createWorld, START_DATE } from './memory-host';

const HOUR = 3_600_000;

/** How far the date moves during `body`, and how much real time that takes. */
async function measure(world, body, options) {
  const realStart = world.realTime;
  const virtual = await world.run(async () => {
    const start = world.time.wall();
    await body();
    return world.time.wall() - start;
  }, options);
  return { virtual, real: world.realTime - realStart };
}

describe('the exact clock', () => {
  test('skips waiting, and counts no work', async () => {
    const world = createWorld();
    const body = () => (world.compute(300), world.sleep(HOUR));
    expect(await measure(world, body)).toEqual({ virtual: HOUR, real: 300 });
  });

  test.each([
    ['work', Activity.Working, 50, 50],
    ['work', Activity.Working, 5000, 200],
    ['another clock', Activity.OwnClock, 5000, 200],
  ])(
    'a sleep of 200 ms beside %s (%i) of %i ms really takes %i',
    async (_, activity, until, real) => {
      const world = createWorld();
      world.outside = { activity, until };
      const took = await measure(world, () => world.sleep(200));
      expect(took.virtual).toBe(200);
      // The end of work is found by polling.
      expect(took.real).toBeGreaterThanOrEqual(real);
      expect(took.real).toBeLessThanOrEqual(real + 20);
    },
  );

  const costlyPoll = async (world) => {
    let polls = 0;
    for (const end = world.time.wall() + 1000; world.time.wall() < end; polls++) {
      world.compute(200);
      await world.sleep(1);
    }
    return polls;
  };

  test('goes on as natural once work has left it a second behind', async () => {
    const world = createWorld();
    expect(await world.run(() => costlyPoll(world))).toBe(11);
    expect(await measure(world, () => (world.compute(9), world.sleep(5)))).toEqual({
      virtual: 5,
      real: 9,
    });
  });

  test('stays exact for a test that uses scope', async () => {
    const world = createWorld();
    const body = async (scope) => [await costlyPoll(world), scope.currentTime];
    expect(await world.run(body)).toEqual([1000, 1000]);
  });

  test('a timeout still beats slower work after the change to natural', async () => {
    const world = createWorld();
    world.outside = { activity: Activity.Working, until: 2500 };
    const { virtual, real } = await measure(world, () => world.sleep(2000));
    expect(virtual).toBeGreaterThanOrEqual(2000);
    expect(real).toBeLessThan(2050);
  });
});

describe('the natural clock', () => {
  const NATURAL = { clock: 'natural' };

  test('counts work, skips waiting, and wakes a little late', async () => {
    const world = createWorld();
    const body = () => (world.compute(300), world.sleep(HOUR));
    expect(await measure(world, body, NATURAL)).toEqual({ virtual: HOUR + 301, real: 300 });
  });

  test('work makes a timer overdue', async () => {
    const world = createWorld();
    const order = [];
    await world.run(async () => {
      void world.sleep(5).then(() => order.push('older'));
      world.compute(30);
      await world.sleep(1).then(() => order.push('newer'));
    }, NATURAL);
    expect(order).toEqual(['older', 'newer']);
  });

  test('is exact under the manual controls', async () => {
    const world = createWorld();
    const body = async (scope) => {
      scope.pause();
      world.compute(50);
      await scope.advanceTimeBy(100);
      return scope.currentTime;
    };
    expect(await world.run(body, NATURAL)).toBe(100);
  });
});

describe('the date', () => {
  const leadOf = (world) => world.time.peekWall() - START_DATE - world.realTime;

  test('is never behind the true one as a test starts, and does not go back', async () => {
    const world = createWorld();
    await world.run(async () => world.compute(700));
    expect(await world.run(async () => leadOf(world))).toBe(0);
    await world.run(() => world.sleep(HOUR));
    expect(await world.run(async () => leadOf(world))).toBe(HOUR);
  });

  test.each([
    // skipped before, has read the date, lead afterwards, real wait
    [1500, false, 0, 1500],
    [1500, true, 0, 1500],
    [HOUR, false, 0, 0],
    [HOUR, true, HOUR, 0],
  ])('meets a true clock after a skip of %i ms (read: %p)', async (skip, reads, lead, wait) => {
    const world = createWorld();
    await world.run(() => world.sleep(skip));
    const body = async () => {
      if (reads) world.time.wall();
      world.time.calendar.meetTrueDate();
      return [leadOf(world), world.realTime];
    };
    expect(await world.run(body)).toEqual([lead, wait]);
  });

  test('agrees with a server that is there as the test starts, unless the test uses scope', async () => {
    const world = createWorld();
    await world.run(() => world.sleep(HOUR));
    world.seesTrueDate = true;
    expect(await world.run(async (scope) => leadOf(world) + scope.currentTime)).toBe(HOUR);
    expect(await world.run(async () => leadOf(world))).toBe(0);
  });

  test.each([
    [1100, true, 1100],
    [6000, false, 0],
  ])("a skip of %i ms is made up for within the runner's timeout: %p", async (ms, did, wait) => {
    const world = createWorld({ link: { timeoutMs: () => 5000 } });
    const body = async () => {
      await world.sleep(ms);
      return [world.time.calendar.makeUpForSkips(), world.realTime];
    };
    expect(await world.run(body)).toEqual([did, wait]);
  });
});

test('leftover timeouts are skipped after the last test, and later ones are not', async () => {
  const world = createWorld();
  let leftover;
  await world.run(async () => void (leftover = world.sleep(HOUR)));
  await world.until(leftover);
  expect(world.realTime).toBeLessThan(100);
  await world.until(world.sleep(3000));
  expect(world.realTime).toBeGreaterThanOrEqual(3000);
});

test('a deadlock is declared after its grace', async () => {
  const world = createWorld();
  await expect(world.run(() => new Promise(() => {}))).rejects.toThrow('stuck at 0 ms');
  expect(world.realTime).toBe(200);
});

describe('beside a stream of callbacks, on a clock that flows', () => {
  /** Each read of the activity finds that callbacks have run, and takes a tenth of a ms. */
  function busyWorld(until) {
    const world = createWorld();
    world.reads = 0;
    world.outside = {
      until,
      get activity() {
        world.reads++;
        world.compute(0.1);
        return Activity.Working | Activity.Queued;
      },
    };
    return world;
  }

  test('the driver looks ever less often, and still skips soon after the work', async () => {
    const world = busyWorld(2000);
    const { real } = await measure(world, () => world.sleep(HOUR), { clock: 'natural' });
    expect(world.reads).toBeLessThan(1000);
    expect(real).toBeGreaterThanOrEqual(2000);
    expect(real).toBeLessThanOrEqual(2021);
  });

  test('a timer that is set between two looks fires on time', async () => {
    const world = busyWorld(Infinity);
    const body = async () => {
      await new Promise((resolve) => world.callBackAfter(1000, resolve));
      const start = world.realTime;
      await world.sleep(3);
      return world.realTime - start;
    };
    expect(await world.run(body, { clock: 'natural' })).toBeLessThan(5);
  });
});
