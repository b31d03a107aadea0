// @virtual-time serverClocks=true
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { scryptSync } = require('node:crypto');
const { once } = require('node:events');
const net = require('node:net');
const os = require('node:os');
const { createClient } = require('redis');
const { HOUR, SERVERS, assertAgrees, dateOf, sleep, within } = require('./support.cjs');
const { closeAll, closedLater, openRedis, redisOptions } = require('./support.cjs');

const path = `${SERVERS.redis.folder}/redis.sock`;
const onClock = process.env.VIRTUAL_TIME !== 'off';

async function ioredis(options) {
  const redis = openRedis(options);
  return {
    send: (...words) => redis.call(...words),
    subscribe: (name, hear) => redis.on('message', (_, text) => hear(text)).subscribe(name),
  };
}

async function nodeRedis(RESP) {
  const client = createClient({ RESP, socket: redisOptions(), password: 'secret' });
  await closedLater(client, () => client.destroy()).connect();
  return {
    send: (...words) => client.sendCommand(words.map(String)),
    subscribe: (name, hear) => client.subscribe(name, hear),
  };
}

afterEach(async () => {
  await openRedis().flushall();
  await closeAll();
});

for (const [name, open] of Object.entries({
  'ioredis over TCP': ioredis,
  'ioredis over a Unix socket': () => ioredis({ path }),
  'node-redis with RESP2': () => nodeRedis(2),
  'node-redis with RESP3': () => nodeRedis(3),
})) {
  describe(name, () => {
    it('expires a key on time, and tells the date', async () => {
      const { send } = await open();
      await send('SET', 'key', 'here', 'PX', 2 * HOUR);
      await sleep(HOUR);
      assert.equal(await send('GET', 'key'), 'here');
      await sleep(1.5 * HOUR);
      assert.equal(await send('GET', 'key'), null);
      await assertAgrees(async () => dateOf(await send('TIME')));
      await assertAgrees(async () => dateOf(await send('EVAL', "return redis.call('time')", 0)));
    });

    it('times out a blocked command between the timers around it', async () => {
      const { send } = await open();
      for (const words of [
        ['BLPOP', 'nothing', HOUR / 1000],
        ['XREAD', 'BLOCK', HOUR, 'STREAMS', 'nothing', '$'],
      ]) {
        const reply = send(...words);
        await assert.rejects(within(HOUR - 200, reply), /too late/);
        assert.equal(await within(700, reply), null);
      }
    });

    it('lets no pop or message lose to a deadline', async () => {
      const [speaker, consumer, subscriber] = await Promise.all([open(), open(), open()]);
      let hear;
      await subscriber.subscribe('news', (text) => hear(text));
      for (let round = 0; round < 200; round++) {
        const text = `${round}`.padEnd(round % 50 ? 0 : 1_000_000);
        const popped = consumer.send('BLPOP', 'work', 0);
        if (round % 2) await sleep(1);
        await speaker.send('RPUSH', 'work', text);
        assert.deepEqual(await within(HOUR, popped), ['work', text]);
        const heard = new Promise((resolve) => (hear = resolve));
        await speaker.send('PUBLISH', 'news', text);
        assert.equal(await within(HOUR, heard), text);
      }
      await sleep(HOUR);
    });

    it('leaves a transaction alone while time skips in it', async () => {
      const { send } = await open();
      await Promise.all([send('WATCH', 'key'), send('MULTI'), send('INCR', 'key')]);
      await send('BLPOP', 'nothing', 0);
      await sleep(HOUR);
      assert.deepEqual(await send('EXEC'), [1, null]);
    });
  });
}

it('shows the server none of our traffic', async () => {
  const first = openRedis();
  await first.config('RESETSTAT');
  await openRedis({ disableClientInfo: true, enableReadyCheck: false }).get('key');
  await sleep(HOUR);
  const stats = await first.info('commandstats');
  assert.deepEqual(stats.match(/(?<=cmdstat_)[a-z]+/g).sort(), ['auth', 'config', 'get']);
});

it('takes no stored value for a marker', async () => {
  // A probe, and a frame that would put the clock a year ahead.
  const marker = Buffer.concat([Buffer.from('*1\r\n$4\r\npInG\r\n\x01'), Buffer.alloc(20)]);
  marker.writeBigInt64LE(31_536_000_000_000n, 19);
  const value = Buffer.concat(Array(10_000).fill(marker));
  const redis = openRedis();
  await redis.set('key', value, 'PX', 10 * HOUR);
  assert.deepEqual(await redis.getBuffer('key'), value);
  await assertAgrees(async () => dateOf(await redis.time()));
});

it('works through a proxy that passes on one byte at a time', async () => {
  const trickle = async (from, to) => {
    for await (const chunk of from) {
      for (const byte of chunk) await new Promise((done) => to.write(Buffer.of(byte), done));
    }
    to.end();
  };
  const source = `const trickle = ${trickle}; const net = require('net');
    process.on('uncaughtException', () => {});
    const server = net.createServer({ noDelay: true }, (client) => {
      const redis = net.connect(${JSON.stringify(path)});
      trickle(client, redis), trickle(redis, client);
    }).listen(0, '127.0.0.1', () => console.log(server.address().port));`;
  const proxy = require('node:child_process').spawn(process.execPath, ['-e', source]);
  closedLater(proxy, () => proxy.kill());
  const port = Number(await once(proxy.stdout, 'data'));
  for (const each of [proxy, ...proxy.stdio]) each.unref();
  const redis = openRedis({ port, enableReadyCheck: false });
  await redis.set('key', 'here', 'PX', HOUR);
  await sleep(2 * HOUR);
  assert.equal(await redis.get('key'), null);
});

it('waits for no true date when a connection ends unused', async () => {
  await sleep(1000);
  const lead = () => Date.now() - 1000 * os.uptime();
  const before = lead();
  await once(net.connect(path).end().resume(), 'close');
  assert.ok(lead() > before - 500);
});

it('counts no expired key', async () => {
  const redis = openRedis();
  await redis.set('key', 'here', 'PX', HOUR);
  await sleep(2 * HOUR);
  assert.equal(await redis.dbsize(), 0);
});

it('has done its chores after a skip', async () => {
  const redis = openRedis();
  for (let round = 0; round < 3; round++) {
    await redis.pipeline().set('key', 'here', 'PX', 200).set('old', 'here').exec();
    await sleep(2100);
    assert.match(await redis.info('keyspace'), /keys=1,expires=0/);
    assert.ok((await redis.object('IDLETIME', 'old')) >= 1);
  }
});

it('lets a key expire while the test computes', async () => {
  const redis = openRedis();
  await redis.set('key', 'here', 'PX', 5);
  scryptSync('secret', 'salt', 64);
  assert.equal(await redis.get('key'), null);
});

it('lets a slow script beat a long deadline, and lose to a short one', async () => {
  const redis = openRedis();
  const slow = () => redis.eval('for i = 1, 2e7 do end return 1', 0);
  assert.equal(await within(20_000, slow()), 1);
  await assert.rejects(within(5, slow()), /too late/);
});

it('keeps the date over a reconnect, with no error', async () => {
  const [redis, killer] = [openRedis(), openRedis()];
  const errors = [];
  redis.on('error', (error) => errors.push(error));
  for (let round = 0; round < 20; round++) {
    await killer.client('KILL', 'ID', await redis.client('ID'));
    await sleep(HOUR / 6);
    await assertAgrees(async () => dateOf(await redis.time()));
  }
  assert.deepEqual(errors, []);
});

it("lets a socket's own timeout run out, however many skips there are", async () => {
  const socket = closedLater(net.connect(path), () => socket.destroy());
  socket.write('*2\r\n$4\r\nAUTH\r\n$6\r\nsecret\r\n');
  assert.equal(String(await once(socket, 'data')), '+OK\r\n');
  const ticks = setInterval(() => {}, HOUR / 10);
  await within(2 * HOUR, once(socket.setTimeout(HOUR), 'timeout'));
  clearInterval(ticks);
});

it('expires no key early while it waits for the true date', async () => {
  const redis = openRedis();
  await redis.set('key', 'here', 'PX', 1900);
  await sleep(1000);
  await redis.ping();
  execFileSync('true');
  assert.equal(await redis.get('key'), 'here');
});

if (onClock) {
  // @virtual-time now=2001-02-03T04:05:06Z
  it('starts at a chosen date', async () => {
    const redis = openRedis();
    await assertAgrees(async () => dateOf(await redis.time()));
    assert.equal(new Date().getFullYear(), 2001);
  });

  it('follows a clock that is moved by hand', async () => {
    const redis = openRedis();
    await redis.set('key', 'here', 'PX', HOUR);
    await scope.advanceTimeBy(2 * HOUR);
    assert.equal(await redis.get('key'), null);
  });
}

// @real-time
it('has the true date in a test that opts out', async () => {
  const redis = openRedis();
  await assertAgrees(async () => dateOf(await redis.time()));
});
