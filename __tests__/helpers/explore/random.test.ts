import { runTest } from 'babel-plugin-virtual-time/helpers';
import { errorOf } from '../../support';

const explore = (runs, body, disturb, seed = undefined) =>
  runTest((own) => own.explore(runs, body, { disturb, seed }));

test('a seed gives the same numbers again, and another seed others', async () => {
  const numbersOf = async (seed) => {
    const drawn = [];
    await explore(2, () => void drawn.push([Math.random(), Math.random()]), ['random'], seed);
    return drawn[1];
  };
  const [first, again, other] = [await numbersOf(5), await numbersOf(5), await numbersOf(6)];
  expect(again).toEqual(first);
  expect(new Set([...first, ...other]).size).toBe(4);
});

test('the numbers are even, with no forced extremes', async () => {
  const [firsts, pairs] = [Array(10).fill(0), Array(10).fill(0)];
  const body = () => {
    const [a, b] = [Math.random(), Math.random()];
    expect(Math.min(a, b, 1 - a, 1 - b)).toBeGreaterThan(1e-9);
    firsts[Math.floor(a * 10)]++;
    pairs[Math.floor(((a - b + 1) % 1) * 10)]++;
  };
  await explore(1000, body, ['random']);
  for (const count of [...firsts, ...pairs]) expect(Math.abs(count - 100)).toBeLessThan(35);
});

test('a failure by chance is blamed on the call, and replays', async () => {
  let isFirst = true;
  const body = () => {
    if (!isFirst) expect(Math.random()).toBeGreaterThan(0.01);
    isFirst = false;
  };
  const { stack } = await errorOf(explore(2000, body, ['random']));
  expect(stack).toMatch(/takes:\n {2}- Math.random at \S+random.test.ts:\d+ gave the numbers/);
});

test("a test's own stub is left alone", async () => {
  const stub = jest.spyOn(Math, 'random').mockReturnValue(0.25);
  await explore(5, () => expect(Math.random()).toBe(0.25), 'all').finally(() => stub.mockRestore());
});
