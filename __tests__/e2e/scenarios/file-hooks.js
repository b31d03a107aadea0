import assert from 'node:assert/strict';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let alarm;

async function hoursUntil(done) {
  const start = Date.now();
  await done;
  return Math.round((Date.now() - start) / HOUR);
}

beforeAll(async () => {
  assert.equal(await hoursUntil(sleep(DAY)), 24);
  alarm = sleep(DAY);
});

beforeEach(() => sleep(HOUR));

afterEach(async () => assert.equal(await hoursUntil(sleep(HOUR)), 1));

afterAll(async () => console.log(`afterAll slept ${await hoursUntil(sleep(DAY))} hours`));

test('waits for the timer of a hook', async () => assert.equal(await hoursUntil(alarm), 23));
