/** Real Node, stalled by force, is the oracle for what a seed and `scope.stall` may do. */
import fs from 'node:fs';
import fc from 'fast-check';
import { runTest } from 'babel-plugin-virtual-time/helpers';
import { sleep } from '../../support';

jest.setTimeout(60_000);

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const callbacks = (depth) =>
  fc.array(
    fc.record({
      by: fc.constantFrom('timeout', 'timeout', 'immediate', 'disk'),
      delay: fc.constantFrom(1, 1, 3, 6),
      stall: fc.constantFrom(0, 0, 2, 7),
      then: depth > 0 ? callbacks(depth - 1) : fc.constant([]),
    }),
    { minLength: 1, maxLength: 3 },
  );

/** Runs a tree of callbacks, and returns them in the order in which they ran. */
async function play(program, stall) {
  const ran = [];
  let made = 0;
  function start({ by, delay, stall: ms, then }, parent) {
    stall(ms);
    const event = { by, delay, parent, made: made++, setAt: Date.now() };
    return new Promise((resolve) => {
      const callback = () => {
        ran.push(Object.assign(event, { ranAt: Date.now() }));
        resolve(Promise.all(then.map((child) => start(child, event))));
      };
      if (by === 'timeout') setTimeout(callback, delay);
      else if (by === 'immediate') setImmediate(callback);
      else fs.stat('.', callback);
    });
  }
  await Promise.all(program.map((step) => start(step, undefined)));
  return ran;
}

/** Each says of two callbacks that the first cannot have run before the second. */
const NEVER = {
  'timers of one delay swap': (a, b) =>
    a.by === 'timeout' && b.by === 'timeout' && a.delay === b.delay && a.made > b.made,
  'immediates swap': (a, b) => a.by === 'immediate' && b.by === 'immediate' && a.made > b.made,
  'a timer passes an immediate, both set from a timer or from I/O': (a, b) =>
    a.by === 'timeout' &&
    b.by === 'immediate' &&
    a.parent === b.parent &&
    ['timeout', 'disk'].includes(a.parent?.by),
  'the clock goes back': (a, b) => a.ranAt > b.ranAt,
  'a timer is over 1 ms early': (a) => a.by === 'timeout' && a.ranAt - a.setAt < a.delay - 1,
};

const breaches = (ran) =>
  Object.keys(NEVER).filter((rule) =>
    ran.some((a, index) => ran.slice(index).some((b) => NEVER[rule](a, b))),
  );

const PROGRAMS = fc.sample(callbacks(2), { seed: 2026, numRuns: 15 });

// @real-time
test('real Node keeps these rules, however it is stalled', async () => {
  for (const program of PROGRAMS) expect(breaches(await play(program, block))).toEqual([]);
});

test.each([
  ['all', 4],
  [undefined, 1.5],
])('seeds keep them too, in many orders (disturb: %s)', async (disturb, variety) => {
  const orders = new Set();
  for (const [index, program] of PROGRAMS.entries()) {
    const body = async () => {
      const ran = await play(program, () => {});
      orders.add(`${index} ${ran.map(({ by, made }) => by + made)}`);
      expect(breaches(ran)).toEqual([]);
    };
    await scope.explore(25, body, { disturb, seed: 100 * index });
  }
  expect(orders.size).toBeGreaterThan(variety * PROGRAMS.length);
});

// @real-time
test('after scope.stall, timers fire in the order that they do in real Node', async () => {
  const LEAST = 40;
  const timer = fc.record({ gap: fc.nat(3), delay: fc.constantFrom(LEAST, LEAST + 2, LEAST + 5) });
  const property = fc.asyncProperty(
    fc.array(timer, { minLength: 4, maxLength: 7 }),
    async (timers) => {
      const real = [];
      const starts = timers.map(({ gap, delay }, index) => {
        block(gap);
        return setTimeout(() => real.push(index), delay)._idleStart;
      });
      block(LEAST + 8);
      while (real.length < timers.length) await sleep(1);
      // The gaps are replayed as they came out, so a slow machine only costs a sample.
      fc.pre(starts.at(-1) - starts[0] < LEAST);

      const virtual = [];
      await runTest(async (own) => {
        for (const [index, { delay }] of timers.entries()) {
          await own.advanceTimeBy(starts[index] - starts[0] - own.currentTime);
          setTimeout(() => virtual.push(index), delay);
        }
        await own.stall(LEAST + 8);
      });
      expect(virtual).toEqual(real);
    },
  );
  await fc.assert(property, { seed: 2026, numRuns: 20 });
});

test.each([{}, { disturb: 'all' }])(
  'two sleeps of 30 ms never end before a timer of 50 ms, with the options %j',
  (options) =>
    scope.explore(
      500,
      async () => {
        const ring = jest.fn();
        setTimeout(ring, 50);
        await sleep(30);
        await sleep(30);
        expect(ring).toHaveBeenCalled();
      },
      options,
    ),
);

describe('scope.stall', () => {
  test.each([false, true])('fires each overdue timer once, late (paused: %s)', async (isPaused) => {
    const fired = [];
    const interval = setInterval(() => fired.push(['interval', scope.currentTime]), 100);
    setTimeout(() => fired.push(['timeout', scope.currentTime]), 250);
    if (isPaused) scope.pause();
    await scope.stall(1000);
    expect(fired).toEqual([
      ['interval', 1000],
      ['timeout', 1000],
    ]);
    await scope.advanceTimeBy(100);
    expect(fired.slice(2)).toEqual([['interval', 1100]]);
    clearInterval(interval);
  });

  test('refuses what is no duration', () => {
    expect(() => scope.stall(-1)).toThrow('scope.stall() got -1');
  });
});
