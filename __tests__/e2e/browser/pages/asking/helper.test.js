import { HOUR } from '../support.js';

const passAnHour = () => scope.advanceTimeBy(HOUR);

it('a test that uses scope through a function is on the clock', async () => {
  let hasFired = false;
  setTimeout(() => (hasFired = true), HOUR);
  await passAnHour();
  expect(hasFired).toBe(true);
});
