// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { readFixtures } from '../plugin/fixtures.js';
import { BABEL_MAJOR, NODE_MAJOR, ROOT, succeeded, useExample } from './support/project';

const PRELUDE = `import assert from 'node:assert/strict';
const DAY = 86_400_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const skips = async () => { await sleep(DAY); assert.equal(scope.currentTime, DAY); };
`;

function runnerFor(example, file = 'test/a.test.js', extraDependencies = {}) {
  const project = useExample(example, extraDependencies);
  const run = (source, args = '') => {
    project.write({ [file]: PRELUDE + source });
    return project.test(`${args} ${file}`);
  };
  return [project, run];
}

describe('Mocha', () => {
  const [project, run] = runnerFor('mocha');

  test('this.timeout, this.skip and this.retries', () => {
    const output = succeeded(
      run(`let tries = 0;
      it('retries', async function () { this.retries(2); await skips(); assert.equal(++tries, 3); });
      it('skips', async function () { await sleep(DAY); this.skip(); });
      it('skips with done', function (done) { this.skip(); });
      it('sets a timeout late', async function () { await sleep(DAY); this.timeout(1000); await sleep(DAY); });
      it('has no timeout', function (done) { this.timeout(0); setTimeout(done, DAY); });
      describe('hook', () => { beforeEach(function () { this.skip(); }); it('skipped', skips); });
      it('goes on', skips);`),
    );
    expect(output).toMatch(/4 passing.*\s+3 pending/);
  });

  test('a throw in a timer fails one test, once, even the last', () => {
    const { output } =
      run(`const throws = (done) => setTimeout(() => { throw new Error('in a timer'); }, DAY);
      it('first', throws); it('between', skips); it('last', throws);`);
    expect(output).toMatch(/1 passing.*\s+2 failing/);
    expect(output).not.toMatch(/multiple times|Deadlock/);
  });

  test('a child and a worker from a set-up file, and a signal to itself, are waited for', () => {
    project.write({
      'early.js': `const echo = "process.on('message', (text) => setTimeout(() => process.send(text), 400))";
      exports.child = require('node:child_process').spawn(process.execPath, ['-e', echo], { stdio: [0, 1, 2, 'ipc'] });
      const thread = "const { parentPort: port } = require('node:worker_threads'); port.on('message', () => setTimeout(() => port.postMessage(1), 400))";
      exports.worker = new (require('node:worker_threads').Worker)(thread, { eval: true }).on('message', () => {});
      process.on('SIGUSR2', () => {});`,
    });
    const source = `import { once } from 'node:events';
      const { child, worker } = require('../early');
      const inTime = () => ({ signal: AbortSignal.timeout(1900) });
      it('child', async () => { child.send('hi'); await once(child, 'message', inTime()); child.kill(); await once(child, 'exit'); });
      it('worker', async () => { worker.postMessage(1); await once(worker, 'message'); await worker.terminate(); });
      it('signal', async () => {
        const received = once(process, 'SIGUSR2', inTime());
        await sleep(1);
        process.kill(process.pid, 'SIGUSR2');
        await received;
      });`;
    expect(succeeded(run(source, '--require ./early.js'))).toContain('3 passing');
  });

  test('--parallel', () => {
    project.write({ 'test/b.test.js': `${PRELUDE}it('b', skips);` });
    expect(succeeded(run("it('a', skips);", '--parallel test/b.test.js'))).toContain('2 passing');
  });

  test(`the fixtures come out the same on Babel ${BABEL_MAJOR}`, () => {
    const script = path.join(ROOT, '__tests__/plugin/fixtures.js');
    const { version, outputs } = JSON.parse(succeeded(project.shell(`node "${script}"`)));
    const squeezed = (code) => code.replace(/\\u2026/g, '…').replace(/\s+/g, '');
    const expected = readFixtures().map(({ outputFile, input }) =>
      squeezed(fs.existsSync(outputFile) ? fs.readFileSync(outputFile, 'utf8') : input),
    );
    expect(parseInt(version)).toBe(BABEL_MAJOR);
    const withoutParentheses = (code) => code.replace(/[()]/g, '');
    expect(outputs.map(squeezed).map(withoutParentheses)).toEqual(expected.map(withoutParentheses));
  });
});

describe('Jasmine', () => {
  const [, run] = runnerFor('jasmine');

  test('done.fail, pending and its own clock', () => {
    const { output } =
      run(`it('fails', (done) => { setTimeout(() => done.fail('on purpose'), DAY); });
      it('is pending', async () => { await sleep(DAY); pending(); });
      it('spies', async () => { spyOn(globalThis, 'setTimeout').and.callThrough(); await skips(); });
      it('mocks the clock', async () => {
        jasmine.clock().install();
        const slept = sleep(500);
        jasmine.clock().tick(500);
        await slept;
        jasmine.clock().uninstall();
        await skips();
      });`);
    expect(output).toContain('Failed: on purpose');
    expect(output).toContain('4 specs, 1 failure, 1 pending');
  });
});

describe('Vitest', () => {
  const [project, run] = runnerFor('vitest', 'test/a.test.ts', { jsdom: '26' });
  const SOURCE = `import { describe, expect, test as base, vi } from 'vitest';
    import { answer } from './answer';
    vi.mock('./answer', () => ({ answer: 'mocked' }));
    const unused = vi.fn();
    const test = base.extend<{ db: string; other: string }>({
      db: async ({}, use) => use('open'),
      other: async ({}, use) => use(unused()),
    });
    test('fixtures', async ({ db }) => { await skips(); expect([db, unused.mock.calls, answer]).toEqual(['open', [], 'mocked']); });
    test.for([1])('for %i', async (n: number, { db }) => { await skips(); expect([n, db]).toEqual([1, 'open']); });
    test.each([[() => 1]])('each', async (get) => { await skips(); expect(get()).toBe(1); });
    test.skipIf(false)('skipIf', skips);
    test('retries', { retry: 1 }, async ({ task }) => { await skips(); expect(task.result.retryCount).toBe(1); });
    describe.concurrent('concurrent', () => {
      test('a', async () => { scope.pause(); await scope.advanceTimeBy(5); expect(scope.currentTime).toBe(5); });
      test('b', skips);
    });
    test('vi.useFakeTimers', async () => {
      vi.useFakeTimers({ now: 0 });
      const slept = sleep(500);
      await vi.advanceTimersByTimeAsync(500);
      await slept;
      expect(Date.now()).toBe(500);
      vi.useRealTimers();
      const start = Date.now();
      await sleep(DAY);
      expect(Date.now() - start).toBe(DAY);
    });
    test.for([
      (read) => vi.waitFor(() => expect(read()).toBe('passing'), { timeout: 4000 }),
      (read) => vi.waitUntil(() => read() === 'passing', { timeout: 4000 }),
      (read) => expect.poll(read, { timeout: 4000 }).toBe('passing'),
    ])('polling helper %# sees a passing state', async (poll) => {
      let state = 'before';
      setTimeout(() => (state = 'passing'), 1000);
      setTimeout(() => (state = 'after'), 2000);
      await poll(() => state);
      expect(scope.currentTime).toBeLessThan(1100);
    });
    test('modules load before a deadline', async () => {
      const signal = AbortSignal.timeout(4000);
      vi.doMock('./later', async (original) => ({ ...(await original()), extra: 1 }));
      expect(await import('./later')).toMatchObject({ answer: 'real', extra: 1 });
      expect(signal.aborted).toBe(false);
    });`;

  // @integration vitest: the forks pool
  test.each(['forks', 'threads', 'vmThreads'])('its features work in the %s pool', (pool) => {
    project.write({
      'test/answer.ts': "export const answer = 'real';",
      'test/later.ts': "export const answer = 'real';",
    });
    expect(succeeded(run(SOURCE, `--pool=${pool}`))).toContain('12 passed');
  });

  test('jsdom', () => {
    const source = `// @vitest-environment jsdom
    import { expect, test } from 'vitest';
    test('frames and events', async () => {
      const first = new Event('first');
      await skips();
      await new Promise(requestAnimationFrame);
      await new Promise((resolve) => document.defaultView.setTimeout(resolve, DAY));
      expect(new Event('second').timeStamp - first.timeStamp).toBeCloseTo(2 * DAY + 16, 0);
    });`;
    expect(succeeded(run(source))).toContain('1 passed');
  });

  test('the adapter finds a global that is only used through an alias', () => {
    const source = "const maybe = process.pid ? it : xit;\nmaybe('aliased', skips);";
    expect(succeeded(run(source, '--globals'))).toContain('1 passed');
  });

  test('the adapter takes the options, and rejects bad ones', () => {
    const configure = (options) =>
      project.write({
        'vitest.config.js': `import { virtualTime } from 'babel-plugin-virtual-time/vite';
        export default { plugins: [virtualTime(${options})], test: { globals: true } };`,
      });
    const source = "test('now', async () => expect(Date.now()).toBe(5));";
    configure('{ now: 5 }');
    expect(succeeded(run(source))).toContain('1 passed');
    configure('{ then: 5 }');
    expect(run(source).output).toContain('Unknown option "then"');
  });
});

describe('node:test', () => {
  const [project, run] = runnerFor('node-test');

  test('subtests, options, callbacks, suites and its mock timers', () => {
    const output = succeeded(
      run(`import test, { describe, it } from 'node:test';
      test('parent', { timeout: 5000 }, async (t) => {
        await t.test('child', { timeout: 4000 }, skips);
        await t.test('with done', (t, done) => { setTimeout(done, DAY); });
      });
      describe('suite', { concurrency: true }, () => { it('a', skips); it('b', skips); });
      test('mock timers', async (t) => {
        t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
        const slept = sleep(500);
        t.mock.timers.tick(500);
        await slept;
        assert.equal(Date.now(), 500);
      });
      test(skips);`),
    );
    expect(output).toContain('pass 7');
  });

  test('a throw in a timer fails the test that set it', () => {
    const { output } = run(`import test from 'node:test';
      test('throws', async () => { setTimeout(() => { throw new Error('in a timer'); }, 5); await sleep(DAY); });
      test('next', skips);`);
    expect(output).toMatch(/✖ throws[^]*✔ next[^]*pass 1/);
    expect(output).not.toContain('timed out');
  });

  test('CommonJS needs no config either, and its durations stay real', () => {
    project.write({
      'test/a.cjs': `const { test } = require('node:test');
      test('sleeps', async () => { await new Promise((resolve) => setTimeout(resolve, 86_400_000)); });`,
    });
    expect(succeeded(project.test('test/a.cjs'))).toMatch(/✔ sleeps \(\d{1,4}(?:\.\d+)?ms\)/);
  });

  test('every module that plain Node loads keeps its format, and has its tests rewritten', () => {
    const load = (flags) => {
      const script = path.join(__dirname, 'scenarios/formats.cjs');
      succeeded(project.shell(`node ${flags} "${script}" formats.json`));
      return JSON.parse(fs.readFileSync(path.join(project.directory, 'formats.json'), 'utf8'));
    };
    const expected = Object.entries(load(''))
      .filter(([, { error }]) => !error)
      .map(([file, { kind }]) => [file, { kind, rewritten: file.includes('tests') }]);
    expect(expected.length).toBeGreaterThanOrEqual(40);
    expect(load('--import babel-plugin-virtual-time/register')).toMatchObject(
      Object.fromEntries(expected),
    );
  });

  (NODE_MAJOR >= 22 ? test : test.skip)("Node's own type stripping still works", () => {
    const body =
      "test('typed', async () => { const ms: number = 5; await scope.advanceTimeBy(ms); });";
    project.write({
      'test/a.ts': `import { test } from 'node:test';\n${body}`,
      'test/a.cts': `const { test } = require('node:test');\n${body}`,
    });
    expect(succeeded(project.test('test/a.ts test/a.cts'))).toContain('pass 2');
  });
});

describe("register with the project's Babel config", () => {
  const project = useExample('mocha-esm', { '@babel/preset-typescript': '^7.29.17' });
  const write = (plugins, check) =>
    project.write({
      'babel.config.js': `export default { presets: ['@babel/preset-typescript'], plugins: ${plugins} };`,
      'test/colour.ts': 'export enum Colour { Red }',
      'test/a.test.ts': `${PRELUDE}import { Colour } from './colour.ts';
      it('typed', async () => { assert.equal(Colour.Red, 0); ${check}; await skips(); });`,
    });

  test('adds the plugin', () => {
    write('[]', '');
    expect(succeeded(project.test('test/a.test.ts'))).toContain('1 passing');
  });

  test('tells an ES module by its syntax where the package has no type', () => {
    write('[]', '');
    project.write({
      'untyped/package.json': '{}',
      'untyped/colour.ts': 'export enum Colour { Red }',
      'untyped/legacy.ts': 'enum Size { Small }\nexports.size = Size.Small;',
      'untyped/a.test.ts': `${PRELUDE}import { Colour } from './colour.ts';
      import legacy from './legacy.ts';
      it('typed', async () => { assert.deepEqual([Colour.Red, legacy.size], [0, 0]); await skips(); });`,
      'test/b.test.mjs': "import '../untyped/a.test.ts';",
    });
    expect(succeeded(project.test('test/b.test.mjs'))).toContain('1 passing');
  });

  test('keeps the options that the config gives it', () => {
    write("[['virtual-time', { now: 5 }]]", 'assert.equal(Date.now(), 5)');
    const command =
      'node --import babel-plugin-virtual-time/register ../node_modules/mocha/bin/mocha.js';
    expect(succeeded(project.shell(`${command} test/a.test.ts`))).toContain('1 passing');
  });
});

describe('AVA', () => {
  const [, run] = runnerFor('ava');

  test('macros, and concurrent tests with their own hooks', () => {
    const output = succeeded(
      run(`import test from 'ava';
      let count = 0;
      test.beforeEach((t) => { t.context = { date: ++count }; scope.setSystemTime(count); });
      const macro = test.macro(async (t, get) => { await sleep(get()); t.deepEqual([scope.currentTime, Date.now() - get()], [get(), t.context.date]); });
      const titled = test.macro({ async exec(t) { await skips(); t.pass(); }, title: (_, n) => 'titled ' + n });
      test('one day', macro, () => DAY);
      test('two days', macro, () => 2 * DAY);
      test(titled, 1);
      test.serial('has a timeout', async (t) => { t.timeout(2000); await skips(); t.pass(); });`),
    );
    expect(output).toContain('titled 1');
    expect(output).toContain('4 tests passed');
  });
});
