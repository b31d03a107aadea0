import { readFile } from 'node:fs/promises';
import { setTimeout as wait } from 'node:timers/promises';
import { HOUR, sleep, withDeadline } from '../../support';

const realProcess = process;

describe.each([
  ['process', globalThis],
  ['Date', globalThis],
  ['Error', globalThis],
  ['AbortController', globalThis],
  ['performance', globalThis],
  ['captureStackTrace', Error],
  ['prepareStackTrace', Error],
  ['getActiveResourcesInfo', realProcess],
  ['hrtime', realProcess],
])('with no %s', (name, owner) => {
  test('time still skips, and work still holds it', async () => {
    const original = Object.getOwnPropertyDescriptor(owner, name);
    Object.defineProperty(owner, name, { value: undefined, configurable: true, writable: true });
    try {
      scope.setSystemTime('2030-01-01');
      await scope.launch(() => sleep(HOUR));
      await wait(HOUR);
      await withDeadline(readFile(__filename), 4000);
    } finally {
      if (original) Object.defineProperty(owner, name, original);
    }
    expect(scope.currentTime).toBe(2 * HOUR);
  });
});
