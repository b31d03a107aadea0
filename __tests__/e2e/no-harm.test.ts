// @real-time

// Real timers are the oracle: each of these has to end as it does without the plugin.
import { succeeded, useExample } from './support/project';

const PRELUDE = `import assert from 'node:assert/strict';
const HOUR = 3_600_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const after = (ms) => { let is = false; setTimeout(() => (is = true), ms).unref?.(); return () => is; };
const takesAnHour = async (work) => { const start = Date.now(); await work(); assert.equal(Math.floor((Date.now() - start) / 60_000), 60); };
const check = (read) => () => assert.ok(read());
`;

/** For each helper, which is given 300 ms: it gives up on a late value, and sees an early one. */
const waitingTests = (helpers) =>
  helpers
    .map(
      (helper, index) => `
      test('gives up ${index}', async (t) => { const read = after(60_000); await assert.rejects(async () => await ${helper}); });
      test('sees ${index}', async (t) => { const read = after(100); await ${helper}; });`,
    )
    .join('');

const spyTests = (spy) => `
  import { setTimeout as wait } from 'node:timers/promises';
  test('a spy that calls through', async (t) => { await takesAnHour(() => ${spy}(wait)(HOUR)); });
  test('and with scope', async (t) => { await ${spy}(wait)(HOUR); assert.equal(scope.currentTime, HOUR); });`;

function runnerFor(example, extra) {
  const project = useExample(example, extra);
  const run = (source, args = '', env = {}) => {
    project.write({ 'test/a.test.js': PRELUDE + source });
    return project.test(`test/a.test.js ${args}`, env);
  };
  return [project, run];
}

describe('Vitest', () => {
  const [, run] = runnerFor('vitest');
  const header = "import { expect, test, vi } from 'vitest';";
  const tests = waitingTests([
    'expect.poll(read, { timeout: 300 }).toBe(true)',
    'vi.waitFor(check(read), { timeout: 300 })',
    'vi.waitUntil(read, { timeout: 300 })',
  ]);

  test('its waiting helpers give up as they do on real timers', () => {
    expect(succeeded(run(header + tests, '', { VIRTUAL_TIME: 'off' }))).toContain('6 passed');
    expect(succeeded(run(header + tests + spyTests('vi.fn')))).toContain('8 passed');
  });

  test('an error in afterEach fails its own test alone', () => {
    const source = `${header} import { afterEach } from 'vitest';
    afterEach(async ({ task }) => { await sleep(5); assert.equal(task.name, 'next'); });
    test('first', () => sleep(5)); test('next', () => sleep(HOUR));`;
    const { output } = run(source);
    expect(output).toContain('1 failed | 1 passed');
    expect(output).not.toMatch(/annotate|Deadlock/);
  });

  test('its own calls do not time out in a skip, and a skipped test gets no note', () => {
    const source = `${header}
    test('logs', async ({ annotate }) => { console.log('hi'); void annotate('hi'); await sleep(HOUR); assert.equal(scope.timeline.at(-1).delay, HOUR); });
    test('skips', async ({ skip }) => { await sleep(5); skip(); });`;
    expect(succeeded(run(source, '--reporter=verbose'))).not.toMatch(/virtual-time:|Timeout/);
  });
});

describe('node:test', () => {
  const [, run] = runnerFor('node-test');

  test('its waiting helper gives up, and its spies call through', () => {
    const hasWaitFor = !process.versions.node.startsWith('20.');
    const tests = waitingTests(hasWaitFor ? ['t.waitFor(check(read), { timeout: 300 })'] : []);
    const output = succeeded(run(`import test from 'node:test';${tests}${spyTests('t.mock.fn')}`));
    expect(output).toContain(`pass ${hasWaitFor ? 4 : 2}`);
  });

  test('the process does not wait for a leftover timeout, and still runs it', () => {
    const source = `import test from 'node:test';
    test('leaves one', async () => void setTimeout(() => console.log('ran late'), HOUR));`;
    expect(succeeded(run(source))).toContain('ran late');
  });
});

describe('AVA', () => {
  const [, run] = runnerFor('ava');

  test('its worker does not wait for a leftover timeout', () => {
    const source = `import test from 'ava';
    test('leaves one', async (t) => { setTimeout(() => {}, HOUR); t.pass(); });`;
    expect(succeeded(run(source))).toContain('1 test passed');
  });
});

describe('Jasmine', () => {
  const [, run] = runnerFor('jasmine');

  // @integration jasmine: its mock date
  test('its spies call through, and its mock date starts from ours and gives it back', () => {
    const source = `import { pbkdf2Sync } from 'node:crypto';
    const test = it; const spy = (target) => jasmine.createSpy().and.callFake(target);
    it('mocks the date', async () => {
      await sleep(HOUR);
      const before = Date.now();
      // The process stalls just after Jasmine has read the true date.
      spyOn(Date.prototype, 'getTime').and.callFake(function () {
        pbkdf2Sync('a', 'b', 20_000, 32, 'sha512');
        return this.valueOf();
      });
      jasmine.clock().install().mockDate();
      jasmine.clock().tick(5);
      const mocked = Date.now();
      jasmine.clock().uninstall();
      assert.deepEqual([mocked, new Date().getTime(), scope.currentTime], [before + 5, before, HOUR]);
    });
    it('keeps a date that it is given', async () => {
      jasmine.clock().install().mockDate(new Date(5));
      const mocked = Date.now();
      jasmine.clock().uninstall();
      assert.equal(mocked, 5);
    });${spyTests('spy').replaceAll('async (t)', 'async ()')}`;
    expect(succeeded(run(source))).toContain('4 specs, 0 failures');
  });
});

describe('Jest', () => {
  const [project, run] = runnerFor('jest', {
    '@happy-dom/jest-environment': '20',
    '@testing-library/dom': '10',
    'jest-date-mock': '1',
    'timezone-mock': '1',
    libsql: '0.5',
  });
  const LONG = "test('skips', () => takesAnHour(() => sleep(HOUR)));";

  test.each(['jsdom', '@happy-dom/jest-environment'])(
    "Testing Library's helpers under %s",
    (env) => {
      const header = `import { screen, waitFor, waitForElementToBeRemoved } from '@testing-library/dom';
    const flip = (read, html) => { const id = setInterval(() => read() && (clearInterval(id), (document.body.innerHTML = html)), 10); stop = () => clearInterval(id); };
    let stop; afterEach(() => stop?.());`;
      const tests = waitingTests([
        'waitFor(check(read), { timeout: 300 })',
        "(document.body.innerHTML = '', flip(read, 'hi'), screen.findByText('hi', {}, { timeout: 300 }))",
        "(document.body.innerHTML = '<b>hi</b>', flip(read, ''), waitForElementToBeRemoved(() => screen.queryByText('hi'), { timeout: 300 }))",
      ]).replaceAll('async (t)', 'async ()');
      expect(succeeded(run(header + tests + LONG, `--env=${env}`))).toContain('7 passed');
    },
  );

  test("Jest's timeout stays real behind a wrapper round setTimeout", () => {
    project.write({
      'wrap.js': `require('babel-plugin-virtual-time/helpers');
      const inner = setTimeout; globalThis.setTimeout = (...args) => inner(...args);`,
      // Jest buffers output behind a timer, which must not be taken for the next test's timeout.
      'dots.js': "module.exports = class { onTestCaseResult() { process.stdout.write('.'); } };",
    });
    const args = '--setupFiles=./wrap.js --verbose=false --reporters=default --reporters=./dots.js';
    expect(succeeded(run(LONG + LONG, args))).toContain('2 passed');
  });

  test('HTTP follows the clock in a later file, after a garbage collection', () => {
    const dated = `test('dated', async () => {
      await scope.realTime(() => sleep(50));
      await sleep(HOUR);
      const http = require('node:http');
      const server = http.createServer((_, response) => response.end()).listen(0, '127.0.0.1');
      await new Promise((resolve) => server.on('listening', resolve));
      const { address: host, port } = server.address();
      const response = await new Promise((resolve) => http.get({ host, port, agent: false }, resolve));
      server.close();
      assert.equal(response.resume().headers.date, new Date().toUTCString());
    });`;
    project.write({
      'collect.js': 'gc();',
      // Jest runs the larger file first.
      'test/first.test.js': PRELUDE + LONG + ' '.repeat(dated.length),
      'test/later.test.js': PRELUDE + dated,
    });
    const args = 'test/first test/later --runInBand --no-cache --setupFiles=./collect.js';
    expect(succeeded(project.test(args, { NODE_OPTIONS: '--expose-gc' }))).toContain('2 passed');
  });

  test.each(["require('jest-date-mock')", "require('timezone-mock').register('US/Pacific')"])(
    'a Date from %s, loaded first, follows the clock',
    (setUp) => {
      project.write({ 'set-up.js': setUp });
      const source = `${LONG} test('follows', async () => {
      const before = [Date.now(), new Date().getTime()];
      await sleep(HOUR);
      assert.deepEqual([Date.now() - before[0], new Date().getTime() - before[1], scope.currentTime], [HOUR, HOUR, HOUR]);
    });`;
      expect(succeeded(run(source, '--setupFiles=./set-up.js'))).toContain('2 passed');
    },
  );

  test('an SQLite addon sees a sleep pass, and a sleep beyond the timeout is still skipped', () => {
    const source = `import Database from 'libsql';
    const now = () => new Database(':memory:').prepare("SELECT unixepoch('now', 'subsec') AS s").get().s;
    test('short', async () => { const before = now(); await sleep(300); assert.ok(now() - before >= 0.299); });
    test('long', async () => { const before = now(); await sleep(HOUR); assert.ok(now() - before < 60); });`;
    expect(succeeded(run(source))).toContain('2 passed');
  });

  test('a timeout shows what the body had already thrown', () => {
    const { output } = run(`// @virtual-time deadlockGrace=false
    test('throws', async () => { scope.launch(() => new Promise(() => {})); throw new Error('the cause'); }, 300);`);
    expect(output).toMatch(/Exceeded timeout[^]*It had already failed: Error: the cause/);
  });
});

describe('Mocha', () => {
  const [project, run] = runnerFor('mocha-esm', { selfsigned: '3' });

  // @integration tls: a fresh certificate
  test('a fresh certificate is valid after earlier tests have skipped', () => {
    const source = `import { once } from 'node:events'; import tls from 'node:tls'; import selfsigned from 'selfsigned';
    async function connects() {
      const { cert, private: key } = selfsigned.generate([{ name: 'commonName', value: 'localhost' }], { keySize: 2048, algorithm: 'sha256', extensions: [] });
      const server = tls.createServer({ cert, key }, (socket) => socket.end()).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const socket = tls.connect({ port: server.address().port, host: '127.0.0.1', servername: 'localhost', ca: cert });
      await once(socket.resume(), 'close').finally(() => server.close());
    }
    it('skips a little', () => sleep(1900)); it('connects', connects);
    it('skips an hour', () => sleep(HOUR)); it('connects again', connects);`;
    expect(succeeded(run(source, '--timeout 20000'))).toContain('4 passing');
  });

  test('it exits at once after a leftover timeout, and a skipped test gets no note', () => {
    const source = `import timers from 'node:timers';
    it('skips itself', async function () { await sleep(1); this.skip(); });
    it('leaves some', async () => { setTimeout(() => timers.setTimeout(() => console.log('ran late'), HOUR), HOUR); });`;
    const output = succeeded(run(source));
    expect(output).toMatch(/1 passing[^]*ran late/);
    expect(output).not.toContain('virtual-time:');
  });

  test.each([
    [
      'async_hooks.createHook',
      "require('async_hooks').createHook = () => ({ enable() { return this; }, disable() {} })",
    ],
    ['process.getActiveResourcesInfo', 'process.getActiveResourcesInfo = () => []'],
    ['process._tickCallback', 'delete process._tickCallback'],
    [
      'broken on purpose',
      "const real = process._getActiveHandles; process._getActiveHandles = () => { if (process.breaks) throw new Error('broken on purpose'); return real(); }",
    ],
  ])('where Node has changed (%s), time flows and one warning says so', (cause, change) => {
    project.write({ 'change.cjs': change });
    const body = `async () => {
      process.breaks = true;
      const start = performance.nodeTiming.idleTime;
      assert.equal(await Promise.race([stat('.').then(() => 'work'), sleep(400)]), 'work');
      await sleep(500);
      assert.ok(performance.nodeTiming.idleTime - start > 100);
    }`;
    const source = `import { stat } from 'node:fs/promises'; it('a', ${body}); it('b', ${body});`;
    const output = succeeded(run(source, '--require ./change.cjs'));
    expect(output.match(/run at real speed/g)).toHaveLength(1);
    expect(output).toContain(cause);
  });
});
