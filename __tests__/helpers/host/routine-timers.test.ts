import debounce from 'lodash/debounce';

test("a timer that the user's code sets through a library always names the user's line", async () => {
  const lines = new Set();
  const [early, late] = [debounce(() => {}, 10), debounce(() => {}, 10)];
  for (let round = 0; round < 40; round++) {
    if (round < 39) early();
    else late();
    lines.add(scope.pendingTimers[0].location);
    await scope.advanceTimeBy(10);
  }
  expect([...lines]).toEqual([
    expect.stringMatching(/routine-timers.test.ts:7$/),
    expect.stringMatching(/routine-timers.test.ts:8$/),
  ]);
});
