const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

test('an hour passes', async () => {
  await sleep(3_600_000);
  expect(scope.currentTime).toBe(3_600_000);
});
