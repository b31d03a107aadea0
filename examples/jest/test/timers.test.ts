// Ordinary tests: nothing here knows about virtual time.
import { Cache } from '../src/cache';
import { debounce } from '../src/debounce';
import { retry } from '../src/retry';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test('retry backs off, then gives up', async () => {
  const service = jest.fn().mockRejectedValue(new Error('down'));
  const start = Date.now();
  await expect(retry(service, 6)).rejects.toThrow('gave up');
  expect(service).toHaveBeenCalledTimes(6);
  expect(Date.now() - start).toBeGreaterThan(3000);
});

test('debounce saves only the last draft', async () => {
  const save = jest.fn();
  const type = debounce(save, 1000);
  for (const draft of ['h', 'he', 'hey']) {
    type(draft);
    await sleep(300);
  }
  await sleep(1000);
  expect(save.mock.calls).toEqual([['hey']]);
});

test('the cache forgets', async () => {
  const cache = new Cache();
  cache.set('token', 'abc', 2000);
  await sleep(1000);
  expect(cache.get('token')).toBe('abc');
  await sleep(1100);
  expect(cache.get('token')).toBeUndefined();
});
