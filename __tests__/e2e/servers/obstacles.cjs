// @virtual-time serverClocks=true
// Each of these has to wait in real time, for the reason in its title.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const { once } = require('node:events');
const os = require('node:os');
const { SERVERS, assertAgrees, dateOf, sleep, within } = require('./support.cjs');
const { closeAll, closedLater, openPostgres, openRedis } = require('./support.cjs');

afterEach(closeAll);

/** Starts a client that is no test. The test cannot see that it runs. */
function stranger(code) {
  const source = `const { openPostgres, openRedis, sleep } = require('./support.cjs');
    (async () => { ${code} })()`;
  const child = execFile(process.execPath, ['-e', source], { cwd: __dirname });
  closedLater(child, () => {
    child.ref();
    return child.kill() && once(child, 'exit');
  });
  return once(child.stdout, 'data').then(() => {
    for (const each of [child, ...child.stdio]) each.unref();
  });
}

it('a server that cannot follow the clock: Redis', async () => {
  await sleep(300);
  const redis = openRedis({ port: SERVERS.stockRedis.port });
  await redis.set('key', 'here', 'PX', 200);
  await sleep(700);
  assert.equal(await redis.get('key'), null);
  assert.ok(Math.abs(dateOf(await redis.time()) - Date.now()) < 250);
});

it('a server that cannot follow the clock: PostgreSQL', async () => {
  const client = await openPostgres({ port: SERVERS.stockPostgres.port });
  const now = async () => +(await client.query('select now()')).rows[0].now;
  const start = await now();
  await sleep(400);
  assert.ok((await now()) - start >= 395);
  assert.deepEqual((await client.query('show application_name')).rows, [{ application_name: '' }]);
});

it('an encrypted connection: asked for, and refused', async () => {
  const options = { ...require('./support.cjs').postgresOptions(), ssl: 'prefer' };
  const sql = closedLater(require('postgres')(options), () => sql.end());
  const [{ now: start }] = await sql`select now()`;
  await sleep(400);
  assert.ok((await sql`select now()`)[0].now - start >= 395);
});

it("a subscription to Redis's key events: an expiry", async () => {
  const [redis, listener] = [openRedis(), openRedis()];
  await redis.config('SET', 'notify-keyspace-events', 'Ex');
  await listener.subscribe('__keyevent@0__:expired');
  await redis.set('key', 'here', 'PX', 400);
  assert.equal((await within(20_000, once(listener, 'message')))[1], 'key');
});

it('a Redis command that cannot be followed: a pause', async () => {
  const redis = openRedis();
  await redis.client('PAUSE', 10);
  const start = os.uptime();
  await sleep(400);
  assert.ok(os.uptime() - start > 0.35);
  await assertAgrees(async () => dateOf(await redis.time()));
});

describe('beside a stranger', () => {
  before(() =>
    stranger(`const redis = openRedis(); await redis.ping(); console.log();
    await redis.blpop('go', 0); await sleep(1000); await redis.rpush('work', 'late');`),
  );
  it('a server with other clients: one that pushes later', async () => {
    const redis = openRedis();
    await redis.rpush('go', 1);
    assert.deepEqual(await redis.blpop('work', 20), ['work', 'late']);
  });
});

describe('beside a stranger', () => {
  before(() =>
    stranger(`const client = await openPostgres(); await client.query('listen go'); console.log();
    client.on('notification', () => sleep(1000).then(() => client.query('notify news')));`),
  );
  it('a server with other clients: one that notifies later', async () => {
    const client = await openPostgres();
    await client.query('listen news; notify go');
    assert.equal((await within(20_000, once(client, 'notification')))[0].channel, 'news');
  });
});

describe('beside a stranger', () => {
  before(() =>
    stranger(`await require('babel-plugin-virtual-time/helpers').runTest(async (scope) => {
    const redis = openRedis(); await redis.ping(); await sleep(3_600_000);
    await redis.ping(); console.log(); await scope.realTime(() => redis.blpop('go', 0)); process.exit();
  }, { serverClocks: true })`),
  );
  it('a server with other clients: another run, which has skipped ahead', async () => {
    const redis = openRedis();
    await redis.set('key', 'here', 'PX', 1000);
    assert.ok(Math.abs(dateOf(await redis.time()) - Date.now()) < 250);
    await sleep(400);
    await redis.rpush('go', 1);
    assert.equal(await redis.get('key'), 'here');
    await sleep(1000);
    assert.equal(await redis.get('key'), null);
  });
});
