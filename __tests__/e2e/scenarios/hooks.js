import assert from 'node:assert/strict';

const HOUR = 3_600_000;
let reminder;
let hookEndedAt;
let interval;

beforeAll(async () => {
  await new Promise((resolve) => setTimeout(resolve, HOUR));
  assert.equal(scope.currentTime, HOUR);
});

afterAll(async () => {
  await new Promise((resolve) => setTimeout(resolve, HOUR));
  console.log(`afterAll slept ${scope.currentTime}`);
});

beforeEach(async () => {
  await new Promise((resolve) => setTimeout(resolve, HOUR));
  reminder = new Promise((resolve) => setTimeout(resolve, HOUR));
  interval = setInterval(() => {}, HOUR);
  scope.setSystemTime(0);
  hookEndedAt = Date.now();
});

afterEach(() => clearInterval(interval));

test('hooks share the clock', async () => {
  assert.equal(Date.now(), hookEndedAt);
  await reminder;
  assert.deepEqual([scope.currentTime, Date.now()], [HOUR, HOUR]);
});
