import { readFile } from 'node:fs/promises';
import { setTimeout as wait } from 'node:timers/promises';
import { HOUR, sleep, withDeadline } from '../../support';
import { expectElapsed, inBothModes } from '../../support/modes';

const realProcess = process;

const GLOBALS = [
  ['process', globalThis],
  ['Date', globalThis],
  ['Error', globalThis],
  ['AbortController', globalThis],
  ['performance', globalThis],
  ['captureStackTrace', Error],
  ['prepareStackTrace', Error],
  ['getActiveResourcesInfo', realProcess],
  ['hrtime', realProcess],
];

async function without(name, owner, body) {
  const original = Object.getOwnPropertyDescriptor(owner, name);
  Object.defineProperty(owner, name, { value: undefined, configurable: true, writable: true });
  try {
    await body();
  } finally {
    if (original) Object.defineProperty(owner, name, original);
  }
}

inBothModes(() => {
  describe.each(GLOBALS)('with no %s', (name, owner) => {
    test('time still skips, and work still holds it', async () => {
      await without(name, owner, async () => {
        await sleep(HOUR);
        await wait(HOUR);
        await withDeadline(readFile(__filename), 4000);
      });
      expectElapsed(2 * HOUR);
    });
  });
});

test.each(GLOBALS)('with no %s, the controls still work', async (name, owner) => {
  await without(name, owner, async () => {
    scope.setSystemTime(0);
    await scope.launch(() => sleep(HOUR));
  });
  expect([scope.currentTime, Date.now()]).toEqual([HOUR, HOUR]);
});
