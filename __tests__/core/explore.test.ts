import { createWorld } from './memory-host';

describe.each([{}, { disturb: 'all' }])('a search with the options %j', (options) => {
  /** Times the test out during its `lastRun`th run, and counts the runs that began. */
  async function timeOutDuring(lastRun, failsFrom = Infinity) {
    let timeOut;
    const world = createWorld({ link: { onMovedOn: (listener) => (timeOut = listener) } });
    let runs = 0;
    await world.run((scope) =>
      scope.explore(
        1000,
        async () => {
          if (++runs === lastRun) timeOut(true);
          await Promise.all([10, 20, 30, 40, 50, 60].map(world.sleep));
          if (runs >= failsFrom) throw new Error('found');
        },
        options,
      ),
    );
    return { runs, world };
  }

  test('ends with its test, and leaves the next one exact', async () => {
    const { runs, world } = await timeOutDuring(5);
    expect(runs).toBe(5);
    const slept = await world.run((scope) => world.sleep(50).then(() => scope.currentTime));
    expect(slept).toBe(50);
  });

  test('ends with its test while it shrinks a failure', async () => {
    expect((await timeOutDuring(6, 5)).runs).toBe(6);
  });
});
