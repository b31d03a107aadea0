import assert from 'node:assert/strict';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

it('a day passes at once', async function () {
  this.timeout(500); // real ms
  await sleep(86_400_000);
  assert.equal(scope.currentTime, 86_400_000);
});
