import assert from 'node:assert/strict';

const DAY = 86_400_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let alarm;

beforeAll(async () => {
  await sleep(DAY);
  assert.equal(scope.currentTime, DAY);
  alarm = sleep(DAY);
});

afterAll(async () => {
  await sleep(DAY);
  console.log(`afterAll slept ${scope.currentTime}`);
});

test('waits for the timer of a hook', async () => {
  await alarm;
  assert.ok(scope.currentTime > DAY / 2);
});
