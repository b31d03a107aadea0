import { execFileSync, spawn } from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { monitorEventLoopDelay, performance, PerformanceObserver } from 'node:perf_hooks';
import { promisify } from 'node:util';
import vm from 'node:vm';
import { Worker } from 'node:worker_threads';
import { runTest } from 'babel-plugin-virtual-time/helpers';
import {
  compute,
  HOUR,
  listen,
  scratchDirectory,
  sleep,
  trueNow,
  withDeadline,
} from '../../support';
import { expectElapsed, inBothModes } from '../../support/modes';

jest.setTimeout(30_000);
const directory = scratchDirectory();
let count = 0;

/** Starting a process takes back what earlier tests have skipped. */
const returnToTrueDate = async () => void execFileSync('true');

const sqlite = process.getBuiltinModule('node:sqlite');

inBothModes(() => {
  (sqlite ? describe : describe.skip)('node:sqlite', () => {
    const open = () => {
      const database = new sqlite.DatabaseSync(':memory:');
      database.exec('CREATE TABLE note (made TEXT DEFAULT CURRENT_TIMESTAMP, day TEXT)');
      database.exec('CREATE INDEX by_day ON note (date(day))');
      return database;
    };

    test('sees a short sleep pass', async () => {
      const now = open().prepare("SELECT unixepoch('now', 'subsec') * 1000 AS ms");
      const before = now.get().ms;
      await sleep(300);
      expect(now.get().ms - before).toBeGreaterThanOrEqual(299);
    });

    test('costs no waiting if it never asks the time', async () => {
      const database = new sqlite.DatabaseSync(':memory:');
      const start = trueNow();
      await sleep(20_000);
      database.exec('CREATE TABLE plain (a)');
      expect(trueNow() - start).toBeLessThan(19_000);
    });

    // @integration sqlite: sqlite follows
    // @virtual-time now=2030-01-01T00:00:00Z
    test("follows the test's clock", async () => {
      const database = open();
      const add = database.prepare("INSERT INTO note (day) VALUES (date('now', '+1 day'))");
      add.run();
      await sleep(25 * HOUR);
      add.run();
      const query =
        "SELECT made, day, typeof(unixepoch()) AS type, strftime('%Y') AS year FROM note";
      expect(database.prepare(query).all().map(Object.values)).toEqual([
        ['2030-01-01 00:00:00', '2030-01-02', 'integer', '2030'],
        ['2030-01-02 01:00:00', '2030-01-03', 'integer', '2030'],
      ]);
    });

    test('a backup holds the clock', async () => {
      const database = open();
      database.exec('INSERT INTO note (made) VALUES (randomblob(3000000))');
      await withDeadline(sqlite.backup(database, path.join(directory, `copy-${count++}.db`)), HOUR);
      expectElapsed(0);
    });
  });

  test('a sleeping loop is idle', async () => {
    const start = performance.eventLoopUtilization();
    await sleep(HOUR);
    const { idle, utilization } = performance.eventLoopUtilization(start);
    expect([idle >= HOUR - 1, utilization < 0.01]).toEqual([true, true]);
  });

  // @integration vm: a new context
  test('a new context has our date, and stays a realm of its own', async () => {
    const sandbox = {};
    const context = vm.createContext(sandbox);
    const read = () => [...vm.runInContext('[Date.now(), +new Date()]', context)];
    read();
    await sleep(HOUR);
    expect(read()).toEqual([Date.now(), Date.now()]);
    expectElapsed(HOUR);
    expect(
      vm.runInContext('Date.now instanceof Function && new Date() instanceof Object', context),
    ).toBe(true);
    expect(Object.keys(sandbox)).toEqual([]);
  });

  test.each([
    ['a recursive mkdir', (to) => fs.mkdirSync(path.join(to, 'a/b'), { recursive: true })],
    ['cpSync', (to) => fs.cpSync(__dirname, to, { recursive: true })],
    ['cp', (to) => fs.promises.cp(__dirname, to, { recursive: true })],
    ['a write by URL', (to) => fs.promises.writeFile(new URL(`file://${to}`), 'text')],
  ])('what %s makes is dated exactly, right after a skip too', async (_name, make) => {
    const made = [1, 2, 3].map(() => path.join(directory, `made-${count++}`));
    for (const to of made) {
      await make(to);
      await sleep(1000);
    }
    expect(made.map((to) => Date.now() - fs.statSync(to).birthtimeMs)).toEqual([3000, 2000, 1000]);
    expectElapsed(3000);
  });

  test('watchFile and stat agree', async () => {
    const file = path.join(directory, `watched-${count++}`);
    fs.writeFileSync(file, '');
    await sleep(HOUR);
    const changed = new Promise((resolve) =>
      fs.watchFile(file, { interval: 10 }, (...stats) => resolve(stats)),
    );
    await sleep(200);
    fs.appendFileSync(file, 'more');
    const [current, previous] = await changed;
    fs.unwatchFile(file);
    expect(current.mtimeMs).toBe(fs.statSync(file).mtimeMs);
    expect(current.mtimeMs - previous.mtimeMs).toBeGreaterThan(HOUR);
  });
});

describe("another process's stamp", () => {
  const stamp = () => Number(execFileSync(process.execPath, ['-p', 'Date.now()']));

  describe('after a short skip', () => {
    beforeAll(returnToTrueDate);

    // Whichever round runs second comes after a test that has skipped.
    test.each([1, 2])('lies between two readings (round %i)', async () => {
      const before = Date.now();
      const stamped = stamp();
      expect(stamped).toBeGreaterThanOrEqual(before - 2);
      expect(stamped).toBeLessThanOrEqual(Date.now() + 50);
      await sleep(800);
    });
  });

  test("has seen the test's own sleep pass", async () => {
    const before = stamp();
    await sleep(600);
    expect(stamp() - before).toBeGreaterThanOrEqual(600);
  });

  test.each([1, 2])('is of the same minute, after a long skip (round %i)', async () => {
    expect(Math.abs(stamp() - Date.now())).toBeLessThan(60_000);
    await sleep(HOUR);
  });
});

test("a server's requestTimeout drops a stalled client during a sleep", async () => {
  const ending = new AbortController();
  const limits = { requestTimeout: 200, headersTimeout: 200, connectionsCheckingInterval: 50 };
  const client = net.connect(await listen(http.createServer(limits), ending.signal), '127.0.0.1');
  let received = '';
  client.on('data', (chunk) => (received += chunk)).write('GET / HTTP/1.1\r\n');
  await sleep(500);
  ending.abort();
  expect(received).toContain('408');
});

describe('after a test that worked for long', () => {
  const offset = () => Date.now() - performance.now();
  let before;

  beforeAll(returnToTrueDate);

  test.each([1, 2])('the date is not behind, and the stopwatch is in step (round %i)', async () => {
    before ??= offset();
    expect(Math.abs(offset() - before)).toBeLessThan(2);
    expect(Date.now()).toBeGreaterThan(trueNow() - 250);
    compute(300);
  });
});

test('timerify measures a sleep', async () => {
  const measured = new Promise((resolve) => {
    const observer = new PerformanceObserver((list) =>
      resolve(list.getEntries()[0], observer.disconnect()),
    );
    observer.observe({ type: 'function' });
  });
  await performance.timerify(function nap() {
    return sleep(200);
  })();
  const { name, duration } = await measured;
  expect([name, duration >= 199]).toEqual(['nap', true]);
});

// @real-time so that the two tests inside are alone on the clock
test.each([
  ['child', () => once(spawn('true', { stdio: 'ignore' }), 'exit')],
  ['worker', () => once(new Worker('', { eval: true }), 'exit')],
])('a %s that has exited does not make the next test flow', async (_name, runOne) => {
  await runTest(() => runOne());
  const next = async () => {
    const start = Date.now();
    await promisify(pbkdf2)('a', 'b', 50_000, 32, 'sha512');
    return Date.now() - start;
  };
  expect(await runTest(next)).toBe(0);
});

test('a monitor of the loop gets its samples', async () => {
  const histogram = monitorEventLoopDelay({ resolution: 1 });
  histogram.enable();
  await sleep(300);
  histogram.disable();
  expect(histogram.max).toBeGreaterThan(0);
});

describe('an unreferenced', () => {
  test.each(['true', 'read line'])('shell that runs "%s" has time to write', async (first) => {
    const file = path.join(directory, first);
    const stdio = ['pipe', 'ignore', 'ignore'];
    const child = spawn('sh', ['-c', `${first}; sleep 0.1; touch "$0"`, file], { stdio });
    child.unref();
    child.stdin.on('error', () => {}).end('go\n');
    await sleep(HOUR);
    expect(fs.existsSync(file)).toBe(true);
  });

  test('worker has time to answer', async () => {
    const source =
      "const { parentPort: port } = require('worker_threads'); port.on('message', () => setTimeout(() => port.postMessage(0), 100))";
    const worker = new Worker(source, { eval: true });
    await once(worker, 'online');
    const answer = once(worker, 'message');
    worker.unref();
    worker.postMessage(0);
    await withDeadline(answer, HOUR);
    await worker.terminate();
    expect(await answer).toEqual([0]);
  });

  test('child has time to act, and a long sleep after that is skipped', async () => {
    const file = path.join(directory, 'acted');
    const source =
      "process.on('message', (file) => { fs.writeFileSync(file, ''); process.send(1) }); process.send(0)";
    const child = spawn(process.execPath, ['-e', source], {
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    await once(child, 'message');
    child.unref();
    child.channel.unref();
    child.send(file);
    await sleep(HOUR);
    const hasActed = fs.existsSync(file);
    child.ref();
    child.kill();
    await once(child, 'exit');
    expect(hasActed).toBe(true);
  });
});

test('a JSDOM that runs scripts has our date', async () => {
  const source = `const { runTest, delay } = require('babel-plugin-virtual-time/helpers');
    const { window } = new (require('jsdom').JSDOM)('', { runScripts: 'outside-only' });
    runTest(async () => {
      await delay(${HOUR});
      console.log(String(window.eval('new Date().getTime()') - Date.now()));
    });`;
  expect(
    Math.abs(execFileSync(process.execPath, ['-e', source], { encoding: 'utf8' })),
  ).toBeLessThan(1000);
});
