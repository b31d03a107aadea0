import { HOUR, sleep } from '../support.js';

it("skips beside Mocha's timeout", async function () {
  this.timeout(60_000);
  for (const ms of [1000, HOUR]) {
    const start = Date.now();
    await new Promise((resolve) => requestIdleCallback(resolve));
    await sleep(ms);
    if (Date.now() - start !== ms) throw new Error('Time has flowed.');
  }
});
