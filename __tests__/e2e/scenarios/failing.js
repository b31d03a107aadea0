import assert from 'node:assert/strict';
import { delay } from 'babel-plugin-virtual-time/helpers';

test('a failing assertion', async () => {
  await delay(100);
  assert.equal('actual text', 'expected text');
});

test('a deadlock', async () => {
  await delay(250);
  await new Promise(() => {}); // stuck here
});

// @virtual-time runawayLimit=5000
test('a runaway', async () => {
  setInterval(() => {}, 10);
  await new Promise(() => {});
});

test('the next test', async () => {
  await delay(60_000);
  assert.equal(scope.currentTime, 60_000);
});
