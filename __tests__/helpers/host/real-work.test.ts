import { execFile, execFileSync } from 'node:child_process';
import crypto from 'node:crypto';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { MessageChannel, Worker } from 'node:worker_threads';
import zlib from 'node:zlib';
import { DAY, scratchDirectory, sleep, withDeadline } from '../../support';
import { expectElapsed, inBothModes, testSignal } from '../../support/modes';

const directory = scratchDirectory();
const noise = crypto.randomBytes(2_000_000);
const discard = (options) =>
  new Writable({ ...options, write: (_chunk, _encoding, done) => done() });

async function pingPong() {
  const { port1, port2 } = new MessageChannel();
  port2.on('message', (count) => port2.postMessage(count + 1));
  for (let count = 0; count < 50; [count] = await once(port1, 'message')) port1.postMessage(count);
  port1.close();
}

async function watchOwnWrite() {
  const watcher = fs.watch(directory);
  fs.writeFileSync(path.join(directory, 'watched'), '');
  await once(watcher, 'change');
  watcher.close();
}

const large = path.join(directory, 'large');
beforeAll(() => fs.writeFileSync(large, Buffer.alloc(40_000_000)));

async function readAsWebStream() {
  const handle = await fs.promises.open(large);
  await pipeline(handle.readableWebStream(), discard({ objectMode: true }));
  testSignal().addEventListener('abort', () => handle.close());
}

async function abandonBlob() {
  const reader = (await fs.openAsBlob(large)).stream().getReader();
  await reader.read();
  await reader.cancel();
}

const WAIT = 'setTimeout(() => {}, 100)';

async function pollFile() {
  const file = path.join(directory, 'polled');
  fs.writeFileSync(file, '');
  setTimeout(() => fs.writeFileSync(file, 'changed'), 100);
  await new Promise((resolve) => fs.watchFile(file, { interval: 20 }, resolve));
  fs.unwatchFile(file);
}

const shared = () => new Int32Array(new SharedArrayBuffer(4));

inBothModes(() => {
  // @integration file-streams: (blob|web stream) beats
  // @integration jobs: scrypt beats
  // @integration zlib: zlib beats
  test.each([
    ['fs callbacks', () => promisify(fs.readFile)(__filename)],
    [
      'fs promises',
      () => fs.promises.cp(__dirname, path.join(directory, 'copy'), { recursive: true }),
    ],
    ['a file as a blob', async () => (await fs.openAsBlob(large)).arrayBuffer()],
    ['a blob that is left unread', abandonBlob],
    ['a file as a web stream', readAsWebStream],
    ['a DNS lookup', () => dns.lookup('localhost')],
    ['scrypt', () => promisify(crypto.scrypt)('a', 'b', 64)],
    ['a key pair', () => promisify(crypto.generateKeyPair)('rsa', { modulusLength: 1024 })],
    ['WebCrypto', () => crypto.webcrypto.subtle.digest('SHA-512', noise)],
    ['synchronous crypto and zlib', async () => zlib.gzipSync(crypto.scryptSync('a', 'b', 64))],
    ['zlib', () => promisify(zlib.gzip)(noise)],
    ['a zlib error', () => promisify(zlib.gunzip)(noise).catch(() => {})],
    [
      'a pipeline',
      () => pipeline(fs.createReadStream(__filename), zlib.createBrotliCompress(), discard()),
    ],
    ['a message channel', pingPong],
    ['a file watcher', watchOwnWrite],
    ['WebAssembly', () => WebAssembly.instantiate(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]))],
  ])('%s beats a deadline, costs no time, and holds nothing afterwards', async (_name, work) => {
    await withDeadline(work(), 4000);
    await sleep(DAY);
    expectElapsed(DAY);
  });

  // @integration file-watchers: watchFile has
  // @integration processes: child has a clock
  // @integration threads: Atomics.wait has
  test.each([
    ['a child process', () => promisify(execFile)(process.execPath, ['-e', WAIT])],
    ['a synchronous child', async () => execFileSync(process.execPath, ['-e', WAIT])],
    ['a worker', () => once(new Worker(WAIT, { eval: true }), 'exit')],
    ['fs.watchFile', pollFile],
    ['Atomics.wait', async () => Atomics.wait(shared(), 0, 0, 100)],
    ['Atomics.waitAsync', () => Atomics.waitAsync(shared(), 0, 0, 100).value],
  ])('%s has a clock of its own, which time follows until it ends', async (_name, work) => {
    const start = Date.now();
    await withDeadline(work(), 4000);
    expect(Date.now() - start).toBeGreaterThanOrEqual(90);
    await sleep(DAY);
  });

  test('open watchers, ports and zlib streams hold nothing', async () => {
    const { port1 } = new MessageChannel();
    const open = [fs.watch(directory), port1.on('message', () => {}), zlib.createGzip()];
    await sleep(DAY);
    for (const each of open) each.close();
    expectElapsed(DAY);
  });

  // @virtual-time deadlockGrace=0
  test("an unref'd worker holds nothing, and is no deadlock", async () => {
    const worker = new Worker('setTimeout(() => {}, 300)', { eval: true });
    await once(worker, 'online');
    worker.unref();
    await sleep(DAY);
    expect(await once(worker, 'exit')).toEqual([0]);
  });
});

test("a child's timeout is on the timeline, and the manual controls may skip to it", async () => {
  const hung = promisify(execFile)(process.execPath, ['-e', 'setInterval(() => {}, 1000)'], {
    timeout: DAY,
  });
  const killed = expect(hung).rejects.toMatchObject({ killed: true });
  await scope.advanceTimeBy(DAY);
  await killed;
});
