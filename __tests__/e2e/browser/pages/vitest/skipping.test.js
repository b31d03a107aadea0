// These sleep too long for real timers. `fromSetUp` was filled by a set-up file.
import { expect, test, vi } from 'vitest';
import { page } from 'vitest/browser';
import { isLoaded } from '../lazy.js';
import { add, HOUR, sleep } from '../support.js';

vi.mock('../lazy.js', () => ({ isLoaded: 'mocked' }));

test('the clock starts before the set-up files, and before hoisted mocks', async () => {
  const { fetch, now } = globalThis.fromSetUp;
  const start = now();
  expect(await Promise.race([fetch('/slow/a.js'), sleep(3000)])).toBeDefined();
  await sleep(HOUR);
  // On a busy machine, an unedited test is charged for some of its work.
  expect([Math.floor((now() - start) / 60_000), isLoaded]).toEqual([60, 'mocked']);
});

test('a locator skips its wait', async () => {
  setTimeout(() => add('p', { textContent: 'late' }), 60_000);
  await expect.element(page.getByText('late'), { timeout: 70_000 }).toBeVisible();
  await expect(page.getByText('never').findElement({ timeout: 70_000 })).rejects.toThrow();
});
