// Races of the kinds that make real tests flaky. Each passes nearly always on real timers, and
// `isFixed` makes it right in every order.
const assert = require('node:assert/strict');
const crypto = require('node:crypto');
const dns = require('node:dns');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const zlib = require('node:zlib');

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function withFile(body) {
  const file = path.join(os.tmpdir(), `virtual-time-${crypto.randomUUID()}`);
  fs.writeFileSync(file, '0');
  await body(file).finally(() => fs.rmSync(file));
}

async function withServer(server, body) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await body(server.address().port).finally(() => promisify(server.close).call(server));
}

/** Starts `second` a while after `first`, or else once it is through. */
const staggered = (isFixed, first, second) =>
  isFixed ? first().then(second) : Promise.all([first(), sleep(30).then(second)]);

module.exports = {
  'a lost update': (isFixed) =>
    withFile(async (file) => {
      const add = async () =>
        fs.promises.writeFile(file, String(Number(await fs.promises.readFile(file)) + 1));
      await staggered(isFixed, add, add);
      assert.equal(fs.readFileSync(file, 'utf8'), '2');
    }),

  'a read before the flush': (isFixed) =>
    withFile(async (file) => {
      const appended = promisify(fs.appendFile)(file, '1');
      await (isFixed ? appended : sleep(30));
      const seen = fs.readFileSync(file, 'utf8');
      await appended;
      assert.equal(seen, '01');
    }),

  async 'compressed out of order'(isFixed) {
    const sent = [];
    const send = (text) => () => promisify(zlib.gzip)(text).then(() => sent.push(text));
    await staggered(isFixed, send('head'), send('body'));
    assert.deepEqual(sent, ['head', 'body']);
  },

  async 'a key that is not ready'(isFixed) {
    let key;
    const deriving = promisify(crypto.hkdf)('sha256', 'a', 'b', 'c', 16).then((k) => (key = k));
    await (isFixed ? deriving : sleep(30));
    assert.ok(key);
  },

  async 'a lookup done twice'(isFixed) {
    let [address, lookups] = [undefined, 0];
    const resolve = async () => (address ??= (lookups++, await dns.promises.lookup('localhost')));
    await staggered(isFixed, resolve, resolve);
    assert.equal(lookups, 1);
  },

  'a message in two chunks': (isFixed) =>
    withServer(
      net.createServer((socket) => socket.end('{"ready":true}')),
      async (port) => {
        const chunks = await net.connect(port, '127.0.0.1').toArray();
        assert.ok(JSON.parse(isFixed ? chunks.join('') : chunks[0]).ready);
      },
    ),

  'saves that overtake each other'(isFixed) {
    let saved;
    const server = http.createServer(({ url }, response) => response.end((saved = url)));
    return withServer(server, async (port) => {
      const save = (path) => async () => {
        const request = http.get({ host: '127.0.0.1', port, path, agent: false });
        await (await once(request, 'response'))[0].toArray();
      };
      await staggered(isFixed, save('/draft'), save('/final'));
      assert.equal(saved, '/final');
    });
  },

  async 'a debounce that fires early'(isFixed) {
    let [timer, calls] = [undefined, 0];
    for (let key = 0; key < 3; key++) {
      clearTimeout(timer);
      timer = setTimeout(() => calls++, 30);
      if (!isFixed) await sleep(5);
    }
    await sleep(30);
    assert.equal(calls, 1);
  },

  async 'a flush behind a timeout of 0'(isFixed) {
    await new Promise(setImmediate);
    let isFlushed = false;
    const waited = isFixed ? undefined : sleep(0);
    const flushed = new Promise(setImmediate).then(() => (isFlushed = true));
    await (waited ?? flushed);
    assert.ok(isFlushed);
  },

  async 'two stamps of one moment'(isFixed) {
    const createdAt = Date.now();
    const updatedAt = isFixed ? createdAt : Date.now();
    assert.equal(createdAt, updatedAt);
  },

  async 'a sleep that measures short'(isFixed) {
    const start = Date.now();
    await sleep(10);
    assert.ok(Date.now() - start >= (isFixed ? 9 : 10));
  },

  async 'an invoice at the end of the month'(isFixed) {
    const orderedAt = new Date();
    await sleep(5);
    assert.equal((isFixed ? orderedAt : new Date()).getMonth(), orderedAt.getMonth());
  },
};
