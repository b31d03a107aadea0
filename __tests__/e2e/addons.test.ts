// @real-time

import path from 'node:path';
import { sharedInstall } from './support/installs';
import { NODE_MAJOR, succeeded, useExample } from './support/project';

const ADDONS = {
  '@lydell/node-pty': '1.1.0',
  '@parcel/watcher': '2',
  'better-sqlite3': '13',
  libsql: '0.5',
  zeromq: '6',
};

let env;
beforeAll(() => void (env = { NODE_PATH: path.join(sharedInstall(ADDONS), 'node_modules') }));

const PRELUDE = `const assert = require('node:assert/strict');
const HOUR = 3_600_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
function inTime(work) {
  let timer;
  const late = new Promise((_, reject) => (timer = setTimeout(reject, HOUR, new Error('late'))));
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
`;

/** libsql answers every call through one channel, which it opens at the first. */
const QUERIES = `${PRELUDE}
const Database = require('libsql/promise');
const count = () => new Database(':memory:').exec(
  'CREATE TABLE t AS WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n WHERE x < 300000) SELECT max(x) FROM n');
it('beats a deadline, again and again, and skips in between', async () => {
  for (let round = 0; round < 3; round++) {
    await inTime(count());
    await sleep(HOUR);
  }
});
// @virtual-time deadlockGrace=0
it('is no deadlock', count);`;

describe('Jest', () => {
  const project = useExample('jest');

  test('an addon that an earlier file loaded is watched, and costs a file without it nothing', () => {
    const bystander = `${PRELUDE}it('fires many timers', async () => { for (let i = 0; i < 20_000; i++) await sleep(HOUR); });`;
    project.write({
      'addons/a.test.js': QUERIES,
      'addons/b.test.js': QUERIES,
      'addons/c.test.js': bystander,
    });
    const output = succeeded(project.shell('jest -i --testTimeout 20000 addons/', env));
    expect(output).toContain('5 passed');
  });
});

describe('Mocha', () => {
  const project = useExample('mocha');
  const run = (source, args = '') => {
    project.write({ 'test/sleep.test.js': source });
    return succeeded(project.test(`--timeout 20000 ${args}`, env));
  };

  // @integration addons: that the set-up
  test('an addon that the set-up has loaded and used is watched', () => {
    project.write({
      'early.cjs': `const Database = require('libsql/promise');
        new Database(':memory:').exec('SELECT 1');`,
    });
    expect(run(QUERIES, '--require ./early.cjs')).toContain('2 passing');
  });

  test('what an addon is doing beats a deadline, and time skips once it is idle', () => {
    const output = run(`${PRELUDE}
    it('a watcher that reports many times', async () => {
      const fs = require('node:fs');
      const folder = fs.mkdtempSync('watched-');
      let onEvent;
      const subscription = await require('@parcel/watcher').subscribe(folder, () => onEvent());
      for (const name of ['a', 'b', 'c']) {
        await inTime(new Promise((resolve) => { onEvent = resolve; fs.mkdirSync(folder + '/' + name); }));
      }
      await subscription.unsubscribe();
      await sleep(HOUR);
    });
    it('a process on a terminal, silent for longer than any wait of ours', async () => {
      const terminal = require('@lydell/node-pty').spawn('/bin/sh', ['-c', 'sleep 5.5'], {});
      await inTime(new Promise((resolve) => terminal.onExit(resolve)));
      await sleep(HOUR);
    });
    it('a socket that is open, and only now and then waits for a message', async () => {
      const { Pull, Push } = require('zeromq');
      const [push, pull] = [new Push(), new Pull()];
      await push.bind('ipc://queue');
      pull.connect('ipc://queue');
      for (const text of ['first', 'second']) {
        await sleep(HOUR);
        await inTime(push.send(text));
        assert.equal(String(await inTime(pull.receive())), text);
      }
      push.close();
      pull.close();
    });`);
    expect(output).toContain('3 passing');
  });

  test('checking an addon does not wait for a worker that is blocked on the test', () => {
    const output = run(`${PRELUDE}
    it('answers the worker', async () => {
      await new (require('libsql/promise'))(':memory:').exec('SELECT 1');
      const wait = 'touch asked; for i in $(seq 100); do test -e answered && exit; sleep 0.1; done; exit 1';
      const worker = new (require('node:worker_threads').Worker)(
        'require("node:child_process").execSync(require("node:worker_threads").workerData)', { eval: true, workerData: wait });
      const exit = require('node:events').once(worker, 'exit');
      while (!require('node:fs').existsSync('asked')) await sleep(20);
      await sleep(200);
      require('node:fs').writeFileSync('answered', '');
      assert.deepEqual(await exit, [0]);
      await sleep(HOUR);
    });`);
    expect(output).toContain('1 passing');
  });

  // Its prebuilt binary needs Node 22.
  (NODE_MAJOR >= 22 ? test : test.skip)("better-sqlite3 follows the test's clock", () => {
    const output = run(`${PRELUDE}
    const Database = require('better-sqlite3');
    it('in queries that were prepared earlier, and in defaults', async () => {
      const db = new Database(':memory:');
      db.exec('CREATE TABLE login (at DEFAULT CURRENT_TIMESTAMP)');
      const [add, now] = [db.prepare('INSERT INTO login DEFAULT VALUES'), db.prepare('SELECT unixepoch()').pluck()];
      add.run();
      await sleep(24 * HOUR);
      add.run();
      const span = db.prepare('SELECT unixepoch(max(at)) - unixepoch(min(at)) FROM login').pluck().get();
      assert.equal(Math.round(span / 3600), 24);
      assert.ok(Math.abs(now.get() - Date.now() / 1000) < 2);
    });
    it('at a chosen date, and leaves other dates alone', async () => {
      scope.setSystemTime('2001-02-03T04:05:06Z');
      const query = new Database(':memory:').prepare("SELECT datetime('now', '+1 day'), date(?), date(0, 'unixepoch'), date(NULL)");
      assert.deepEqual(query.raw().get('1999-12-31 10:00'), ['2001-02-04 04:05:06', '1999-12-31', '1970-01-01', null]);
    });`);
    expect(output).toContain('2 passing');
  });
});
