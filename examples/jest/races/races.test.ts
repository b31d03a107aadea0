// Three planted bugs. Each passes on the exact clock, and `explore` finds it.
import { delay } from 'babel-plugin-virtual-time/helpers';
import { holdLease, LEASE_MS } from './lock';
import { FixedSearchBox, SearchBox } from './search';
import { FixedTheatre, Theatre } from './seats';

async function typeTwice(box) {
  const first = box.type('c');
  await delay(30);
  await Promise.all([first, box.type('ca')]);
  expect(box.shown).toBe('results for ca');
}

async function renewEvery(ms) {
  expect(await holdLease(ms)).toBe(false);
}

async function bookTwice(theatre) {
  await Promise.all([theatre.book(), delay(30).then(() => theatre.book())]);
  expect(theatre.seats).toBe(0);
}

describe.each([
  ['a stale search reply', () => typeTwice(new SearchBox()), () => typeTwice(new FixedSearchBox())],
  ['a lock renewed too late', () => renewEvery(LEASE_MS - 20), () => renewEvery(LEASE_MS / 2)],
  ['a check, a sleep, an act', () => bookTwice(new Theatre()), () => bookTwice(new FixedTheatre())],
])('%s', (_name, buggy, fixed) => {
  test('passes on the exact clock', async () => {
    await expect(buggy()).resolves.toBeUndefined();
  });

  test('is found within 200 runs, and replays 20 times of 20', async () => {
    const found = await scope.explore(200, buggy).catch((error) => error);
    const seed = Number(/under seed (\d+)/.exec(found.stack)[1]);
    for (let replay = 0; replay < 20; replay++) {
      await expect(scope.explore(2, buggy, { seed })).rejects.toThrow(found.message);
    }
  });

  test('survives 10,000 runs once fixed', async () => {
    await expect(scope.explore(10_000, fixed)).resolves.toBeUndefined();
  }, 30_000);
});
