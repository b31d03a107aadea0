const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

it('a day passes at once', async () => {
  await sleep(86_400_000);
  expect(scope.currentTime).toBe(86_400_000);
});
