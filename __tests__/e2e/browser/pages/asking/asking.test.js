// For the plugin without `browser: true`. `trueNow` was saved before the clock started.
import { HOUR, sleep } from '../support.js';

it('a test that uses scope is on the clock', async () => {
  await sleep(HOUR);
  expect(scope.currentTime).toBe(HOUR);
});

// @virtual-time
it('so is one with a comment', async () => {
  const start = Date.now();
  await sleep(HOUR);
  expect(Date.now() - start).toBe(HOUR);
});

it('any other is not', async () => {
  const start = globalThis.trueNow();
  await sleep(200);
  expect(globalThis.trueNow() - start).toBeGreaterThan(190);
});
