// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { NAME, succeeded, useExample } from './support/project';

const project = useExample('mocha');

const PRELUDE = `const assert = require('node:assert/strict');
const { promisify } = require('node:util');
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const gzip = () => promisify(require('node:zlib').gzip)(require('node:crypto').randomBytes(500_000));
const idleMs = () => performance.nodeTiming.idleTime;
`;

function run(source, preload = '', env = {}) {
  project.write({ 'test/sleep.test.js': PRELUDE + source, 'preload.cjs': preload });
  return succeeded(project.test('--require ./preload.cjs', env));
}

/** Each module that loads late is a script of its own, whose first line names it. */
const onEachScript = (body) => `const vm = require('node:vm');
vm.Script = class extends vm.Script {
  constructor(source, options) { super(source, options); ${body} }
};`;

test('an integration loads when a test first uses its thing, and no other does', () => {
  // The output is a socket, so it is opened before the clock starts.
  const preload = `globalThis.loaded = []; process.stdout, process.stderr;
  ${onEachScript('loaded.push(.../^.. helpers.hosts.node.integrations.([\\w-]+)/.exec(source)?.slice(1) ?? []);')}`;
  const source = `const { createSocket } = require('node:dgram');
  it('uses one thing after another', async () => {
    const seen = [];
    for (const use of [() => sleep(3_600_000), () => promisify(require('node:zlib').gzip)('a'), () => createSocket('udp4').close()]) {
      await use();
      seen.push(loaded.splice(0));
    }
    console.log(JSON.stringify(seen));
  });`;
  // A cache would be a written file.
  expect(run(source, preload, { BABEL_DISABLE_CACHE: '1' })).toContain('[[],["zlib"],["udp"]]');
});

test('it loads even while the file system is mocked', () => {
  const source = `it('compresses', async () => {
    const binding = process.binding('fs');
    const saved = { ...binding };
    for (const name of ['open', 'readFileUtf8', 'internalModuleStat']) binding[name] = () => assert.fail(name);
    const winner = await Promise.race([gzip().then(() => 'work'), sleep(1500)]).finally(() => Object.assign(binding, saved));
    assert.equal(winner, 'work');
    await sleep(3_600_000);
  });`;
  expect(run(source)).not.toContain('virtual-time:');
});

test('one that cannot install costs nothing until its thing is used, then real time and one warning', () => {
  const preload = `require('node:http');
  require('node:diagnostics_channel').channel = () => { throw new Error('broken on purpose'); };`;
  const source = `
  it('skips', () => sleep(3_600_000));
  for (const attempt of [1, 2]) it('waits beside a server ' + attempt, async () => {
    require('node:http').createServer().listen('test.sock').close();
    const [idle, date] = [idleMs(), Date.now()];
    await sleep(300);
    assert.ok(idleMs() - idle > 100);
    // The other integrations go on: the date keeps the hour that was skipped.
    assert.ok(date - performance.timeOrigin > 3_600_000);
  });`;
  const output = run(source, preload);
  expect(output).toContain('3 passing');
  expect(output.match(/virtual-time:.*/g)).toEqual([expect.stringContaining('"http" failed')]);
  expect(output).toContain('broken on purpose');
});

test('one that fails half way leaves no patch behind', () => {
  const preload = `globalThis.realNow = performance.now;
  Object.defineProperty(performance, 'timerify', { get() { throw new Error('broken on purpose'); } });`;
  const source = `it('reads the real stopwatch, in step with timers', async () => {
    assert.equal(performance.now, realNow);
    const start = performance.now();
    await sleep(200);
    assert.ok(performance.now() - start > 150);
  });`;
  expect(run(source, preload).match(/virtual-time:.*/g)).toEqual([
    expect.stringContaining('"performance" failed'),
  ]);
});

test("the runtime's bytecode is kept, and replaced when it is damaged", () => {
  const folder = path.join(project.directory, 'node_modules/.cache', NAME);
  const preload = onEachScript(
    "if (options?.filename?.endsWith('boot.js')) console.log('cached:', this.cachedDataRejected === false);",
  );
  const isCached = (env = {}) =>
    run("it('skips', () => sleep(3_600_000));", preload, {
      BABEL_DISABLE_CACHE: '',
      ...env,
    }).includes('cached: true');
  fs.rmSync(folder, { recursive: true, force: true });
  expect(isCached({ BABEL_DISABLE_CACHE: '1' })).toBe(false);
  expect(fs.existsSync(folder)).toBe(false);
  expect([isCached(), isCached()]).toEqual([false, true]);

  const file = path.join(
    folder,
    fs.readdirSync(folder).find((name) => name.endsWith('.bin')),
  );
  const changes = {
    'another source': (content) => content.fill(7, 5000, 6000),
    'damaged bytecode': (content) =>
      content.fill(7, content.length >> 1, (content.length >> 1) + 1000),
  };
  for (const [what, change] of Object.entries(changes)) {
    fs.writeFileSync(file, change(fs.readFileSync(file)));
    expect([what, isCached(), isCached()]).toEqual([what, false, true]);
  }
});

test('a signal that the process sends itself beats a timer, every time', () => {
  const source = `let heard = 0;
  process.on('SIGUSR2', () => heard++);
  it('hears each', async () => {
    for (let sent = 1; sent <= 200; sent++) {
      await (sent % 2 ? sleep(1000) : new Promise(setImmediate));
      process.kill(process.pid, 'SIGUSR2');
      await sleep(100);
      assert.equal(heard, sent);
    }
  });`;
  expect(run(source)).toContain('1 passing');
});
