import test from 'ava';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

test('a day passes at once', async (t) => {
  await sleep(86_400_000);
  t.is(scope.currentTime, 86_400_000);
});
