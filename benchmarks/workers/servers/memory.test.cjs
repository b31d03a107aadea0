// Prints the most memory, in MB, that stays in use while a million commands and 1 GB go by.
const assert = require('node:assert/strict');
const { db, redis } = require('./app.cjs');

let most = 0;
function measure() {
  // Buffers are freed in the background, which the second collection waits for.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  most = Math.max(most, (heapUsed + arrayBuffers) / 1e6);
}

it('sends a million commands', async () => {
  await redis.del('count');
  for (let batch = 0; batch < 1000; batch++) {
    await redis.pipeline(Array(1000).fill(['incr', 'count'])).exec();
    if (batch % 100 === 99) measure();
  }
  assert.equal(await redis.get('count'), '1000000');
});

it('moves a quarter of a GB each way to each server', async () => {
  const text = 'x'.repeat(1_000_000);
  for (let round = 0; round < 250; round++) {
    assert.equal(await redis.echo(text), text);
    assert.equal((await db.query('select $1::text', [text])).rows[0].text, text);
    if (round % 25 === 24) measure();
  }
});

after(async () => {
  console.log(`memory ${most}`);
  await Promise.all([db.end(), redis.quit()]);
});
