// 200 tests of the shop that never wait, and 3 that wait for something to expire.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { app, db, redis, SESSION_MS, WINDOW_MS } = require('./app.cjs');

let server;
let token;

async function post(path, body = {}) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', token },
    body: JSON.stringify(body),
  });
  const result = await response.json();
  return response.ok ? result : response.status;
}

before(async () => {
  await db.query(
    'create table orders (id serial, name text, item text, at timestamptz default now())',
  );
  await once((server = app.listen(0, '127.0.0.1')), 'listening');
});
beforeEach(async () => {
  await db.query('delete from orders');
  ({ token } = await post('/sessions', { name: 'ada' }));
});
after(async () => {
  server.close();
  await db.query('drop table orders');
  await Promise.all([db.end(), redis.quit()]);
});

for (let index = 0; index < 200; index++) {
  it(`keeps order ${index}`, async () => {
    await post('/orders', { item: 'tea' });
    await post('/orders', { item: `cup ${index}` });
    assert.deepEqual(await post('/basket'), ['tea', `cup ${index}`]);
  });
}

describe('waits until', () => {
  it('a session ends', async () => {
    await sleep(SESSION_MS + 100);
    assert.equal(await post('/basket'), 401);
  });

  it('the rate limit is lifted', async () => {
    for (let call = 0; call < 5; call++) await post('/basket');
    assert.equal(await post('/basket'), 429);
    await sleep(WINDOW_MS + 100);
    assert.deepEqual(await post('/basket'), []);
  });

  it('an order leaves the basket', async () => {
    await post('/orders', { item: 'tea' });
    await sleep(1100);
    assert.deepEqual(await post('/basket'), []);
  });
});
