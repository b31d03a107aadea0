import assert from 'node:assert/strict';
import { test } from 'node:test';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test('a day passes at once', async () => {
  await sleep(86_400_000);
  assert.equal(scope.currentTime, 86_400_000);
});
