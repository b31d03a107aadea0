import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { hrtime } from 'node:process';
import { setTimeout as wait } from 'node:timers/promises';
import { delay, scope as importedScope } from 'babel-plugin-virtual-time/helpers';

const DAY = 86_400_000;
const loadedAt = Date.now();

test('a long sleep', async () => {
  const start = hrtime.bigint();
  await new Promise((resolve) => setTimeout(resolve, DAY));
  await wait(DAY);
  assert.deepEqual([scope.currentTime, importedScope.currentTime], [2 * DAY, 2 * DAY]);
  assert.equal(Math.round(Number(hrtime.bigint() - start) / 1e6), 2 * DAY);
});

test('the controls', async () => {
  const seen = [];
  scope.pause();
  scope.setSystemTime(0);
  scope.launch(() => delay(100).then(() => seen.push(Date.now())));
  await scope.advanceTimeBy(99);
  assert.deepEqual(seen, []);
  await scope.advanceUntilIdle();
  assert.deepEqual(seen, [100]);
});

test('real I/O against a timeout', async () => {
  const signal = AbortSignal.timeout(34_000);
  const server = createServer((_request, response) => {
    setTimeout(async () => response.end(await readFile('package.json')), 30_000);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  try {
    const response = await fetch(`http://127.0.0.1:${server.address().port}`, { signal });
    assert.match(await response.text(), /devDependencies/);
    assert.equal((await import('./lazy.js')).value, 'loaded');
    assert.equal(signal.aborted, false);
  } finally {
    server.close().closeAllConnections();
  }
});

// @real-time
test('an opt-out', async () => {
  const start = Date.now();
  await wait(50);
  assert.ok(Date.now() - start >= 49 && Date.now() - loadedAt < DAY);
});
