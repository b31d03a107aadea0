// @virtual-time serverClocks=true
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { Pool } = require('pg');
const { HOUR, SERVERS, assertAgrees, sleep, within } = require('./support.cjs');
const { closeAll, closedLater, openPostgres, postgresOptions } = require('./support.cjs');

const end = (client) => client.end();
const postgresJs = () => closedLater(require('postgres')(postgresOptions()), end);

function pool(options) {
  const db = closedLater(new Pool({ ...postgresOptions(), ...options }), end);
  return async (text) => (await db.query(text)).rows;
}

afterEach(closeAll);

for (const [name, open] of Object.entries({
  'a pool of pg': pool,
  "an unref'd pool over a Unix socket": () =>
    pool({ host: SERVERS.postgres.folder, allowExitOnIdle: true, idleTimeoutMillis: 0 }),
  'postgres.js': () => {
    const sql = postgresJs();
    return (text) => sql.unsafe(text, [], { prepare: true, simple: false });
  },
  Knex: () => {
    const knex = require('knex')({ client: 'pg', connection: postgresOptions() });
    closedLater(knex, () => knex.destroy());
    return async (text) => (await knex.raw(text)).rows;
  },
})) {
  it(`dates rows by the test's clock, with ${name}`, async () => {
    const query = open();
    const dateOf = async (text) => +(await query(text))[0].at;
    await query('create table stamps (at timestamptz default current_timestamp)');
    for (let round = 0; round < 3; round++) {
      const insert = () => dateOf('insert into stamps default values returning at');
      await Promise.all([insert, insert, insert].map(assertAgrees));
      await sleep(HOUR);
    }
    await assertAgrees(() => dateOf('select clock_timestamp() as at'));
    const old = await query(`select 1 from stamps where at < now() - interval '${1.9 * HOUR} ms'`);
    await query('drop table stamps');
    assert.equal(old.length, 6);
  });
}

describe('with a connection from a hook', () => {
  let client;
  let last = 0n;
  beforeEach(async () => void (client = await openPostgres()));

  for (const round of [1, 2, 3]) {
    it(`stamps never run backwards or ahead, round ${round}`, async () => {
      for (let query = 0; query < 200; query++) {
        await assertAgrees(async () => {
          const { rows } = await client.query(
            'select (extract(epoch from now()) * 1e6)::int8 as t',
          );
          assert.ok(last < (last = BigInt(rows[0].t)));
          return Number(last / 1000n);
        });
        if (query % 10 === 0) await sleep(1);
      }
    });
  }
});

it('lets no notification lose to a deadline', async () => {
  const [speaker, listener, sql] = [await openPostgres(), await openPostgres(), postgresJs()];
  let hear;
  await listener.query('listen one');
  await sql.listen('two', (text) => hear(text));
  for (let round = 0; round < 300; round++) {
    const first = once(listener, 'notification');
    await speaker.query(`notify one, '${round}'`);
    assert.equal((await within(HOUR, first))[0].payload, `${round}`);
    const second = new Promise((resolve) => (hear = resolve));
    await speaker.query('select pg_notify($1, $2)', ['two', round]);
    assert.equal(await within(HOUR, second), `${round}`);
  }
  await sleep(HOUR);
});

it('lets a released lock beat a deadline', async () => {
  const [holder, waiter] = [await openPostgres(), await openPostgres()];
  await holder.query('select pg_advisory_lock(1)');
  const locked = waiter.query('select pg_advisory_lock(1)');
  await assert.rejects(within(50, locked), /too late/);
  await holder.query('select pg_advisory_unlock(1)');
  await within(HOUR, locked);
});

it('frees the lock of a client that has gone, before a sleep ends', async () => {
  const waiter = await openPostgres();
  for (let key = 0; key < 10; key++) {
    const holder = await openPostgres();
    await holder.query('select pg_advisory_lock($1)', [key]);
    void holder.end();
    await sleep(HOUR / 3);
    const { rows } = await waiter.query('select pg_try_advisory_lock($1) as free', [key]);
    assert.deepEqual(rows, [{ free: true }]);
  }
});

it('lets a slow query beat a long deadline, and lose to a short one', async () => {
  const client = await openPostgres();
  await within(20_000, client.query('select pg_sleep(0.2)'));
  await assert.rejects(within(50, client.query('select pg_sleep(0.2)')), /too late/);
});

it('lets a cancellation reach its query, however much has been skipped', async () => {
  const sql = postgresJs();
  await sql`select 1`;
  await sleep(2000);
  const query = sql`select pg_sleep(1.5)`.execute();
  await sleep(100);
  query.cancel();
  await assert.rejects(query, /canceling statement/);
});

it('leaves a transaction as it is, failed or not', async () => {
  const client = await openPostgres({ application_name: 'mine' });
  const now = async () => (await client.query('select now()')).rows;
  await client.query('begin');
  const start = await now();
  await sleep(HOUR);
  assert.deepEqual(await now(), start);
  await assert.rejects(client.query('select 1 / 0'), /division by zero/);
  await sleep(HOUR);
  await assert.rejects(now(), /transaction is aborted/);

  const observer = await openPostgres();
  const { rows } = await observer.query(
    `select state, query from pg_stat_activity where application_name = 'mine'`,
  );
  assert.deepEqual(rows, [{ state: 'idle in transaction (aborted)', query: 'select now()' }]);
});

it("ends an idle transaction at the server's timeout, between the timers around it", async () => {
  const client = await openPostgres({ idle_in_transaction_session_timeout: HOUR });
  const failure = once(
    client.on('error', () => {}),
    'error',
  );
  await client.query('begin');
  await assert.rejects(within(HOUR - 200, failure), /too late/);
  assert.match((await within(700, failure))[0].message, /idle-in-transaction timeout/);
});

if (process.env.VIRTUAL_TIME !== 'off') {
  // @virtual-time now=2040-02-03T04:05:06Z
  it('starts at a chosen date', async () => {
    const client = await openPostgres();
    const { rows } = await client.query('select current_date::text as day');
    assert.deepEqual(rows, [{ day: '2040-02-03' }]);
  });
}
