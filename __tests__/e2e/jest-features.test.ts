// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { succeeded, useExample } from './support/project';

const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));\n';
const SKIPS = `test('skips', async () => {
  const start = Date.now();
  await sleep(3_600_000);
  expect(Math.floor((Date.now() - start) / 60_000)).toBe(60);
});\n`;
const SKIPS_WITH_SCOPE = `test('skips', async () => {
  const start = Date.now();
  await sleep(3_600_000);
  expect([scope.currentTime, Date.now() - start]).toEqual([3_600_000, 3_600_000]);
});\n`;

describe.each(['jest', 'jest-29'])('%s', (example) => {
  const project = useExample(example);
  const passes = (source, args = '', env = {}) => {
    project.write({ 'test/a.test.js': SLEEP + source });
    return succeeded(project.test(`--no-cache test/a.test.js ${args}`, env));
  };

  /** Runs the source as a user's unedited file, and again with a test that uses `scope`. */
  const passesInBothModes = (source, count, args = '') => {
    project.write({ 'test/b.test.js': SLEEP + source.replace(SKIPS, SKIPS_WITH_SCOPE) });
    const output = passes(source, `test/b.test.js --runInBand ${args}`);
    expect(output).toMatch(new RegExp(`Tests: +${2 * count} passed`));
    return output;
  };

  test('jsdom', () => {
    const frames = `test('frames and events', async () => {
      const [first, start] = [new Event('a'), performance.now()];
      await sleep(3_600_000);
      expect(await new Promise(requestAnimationFrame)).toBeGreaterThan(start + 3_599_000);
      expect(new Event('b').timeStamp - first.timeStamp).toBeCloseTo(3_600_016);
    });`;
    passesInBothModes(SKIPS + frames, 2, '--env=jsdom');
  });

  test('hoisted mocks of core modules', () => {
    const mocks = ['fs', 'path', 'vm', 'timers', 'async_hooks', 'perf_hooks'].map(
      (name) => `jest.mock('${name}');`,
    );
    const check = "test('mocked', () => expect(jest.isMockFunction(fs.statSync)).toBe(true));";
    passesInBothModes(`import fs from 'fs';\n${mocks.join('')}\n${SKIPS}${check}`, 2);
  });

  test.each([
    '--automock',
    '--resetModules --restoreMocks --detectOpenHandles',
    '--setupFiles=babel-plugin-virtual-time/helpers --',
  ])('%s', (flags) => {
    expect(passesInBothModes(SKIPS, 1, flags)).not.toMatch(/open handle|Warning/);
  });

  test.each(['default', 'summary'])(
    "a set-up file's real timer is no deadlock (%s reporter)",
    (reporter) => {
      project.write({
        'early.js': 'globalThis.ready = new Promise((resolve) => setTimeout(resolve, 1500));',
      });
      const source = "test('waits', async () => { await globalThis.ready; });";
      expect(passes(source, `--setupFiles=./early.js --reporters=${reporter}`)).toContain(
        '1 passed',
      );
    },
  );

  test('injectGlobals: false, and --detectLeaks', () => {
    const source = `import { test, expect } from '@jest/globals';\n${SKIPS}`;
    passesInBothModes(source, 1, '--injectGlobals=false --detectLeaks');
  });

  test.each([false, true])('fakeTimers.enableGlobally, legacy: %p', (legacyFakeTimers) => {
    const config = JSON.stringify({ fakeTimers: { enableGlobally: true, legacyFakeTimers } });
    const source = `test('is faked', async () => {
      const ring = jest.fn();
      setTimeout(ring, 1000);
      await require('fs').promises.readFile(__filename);
      expect(ring).not.toHaveBeenCalled();
      jest.advanceTimersByTime(1000);
      expect(ring).toHaveBeenCalled();
    });
    test('resumes within the test', async () => {
      jest.useRealTimers();
      const [start, precise] = [Date.now(), process.hrtime.bigint()];
      await sleep(3_600_000);
      expect(Date.now() - start).toBeGreaterThanOrEqual(3_599_000);
      expect(process.hrtime.bigint() - precise).toBeGreaterThan(3_599_000_000_000n);
    });\n${SKIPS}`;
    passesInBothModes(source, 3, `--config='${config}'`);
  });

  test('retries after a failure and a timeout, concurrent tests, and inline snapshots', () => {
    const retried = `jest.retryTimes(2);
    let tries = 0;
    // @virtual-time deadlockGrace=false
    test('third time lucky', async () => {
      await sleep(1000);
      expect(scope.currentTime).toBe(1000);
      scope.pause();
      if (++tries === 1) throw new Error('once');
      if (tries === 2) await sleep(1);
    }, 500);`;
    const concurrent = `test.concurrent.each([1, 2, 3])('%i days', async (days) => {
      scope.setSystemTime(days);
      await sleep(days * 86_400_000);
      expect([scope.currentTime, Date.now()]).toEqual([days * 86_400_000, days * 86_400_001]);
    });`;
    const snapshot =
      "test('snapshot', async () => {\n  await sleep(5);\n  expect(await scope.currentTime).toMatchInlineSnapshot();\n});";
    project.write({ 'test/b.test.js': SLEEP + retried, 'test/c.test.js': SLEEP + concurrent });
    expect(passes(snapshot, 'test/b.test test/c.test --runInBand --ci=false')).toContain(
      '5 passed',
    );
    const saved = fs.readFileSync(path.join(project.directory, 'test/a.test.js'), 'utf8');
    expect(saved).toContain('expect(await scope.currentTime).toMatchInlineSnapshot(`5`);');
  });

  test.each(['babel', 'v8'])('coverage by %s, of a file that declares tests too', (provider) => {
    project.write({
      'src/shared.js': `${SLEEP}export function declare() {\n${SKIPS_WITH_SCOPE}}\nexport function unused() {\n  return 1;\n}\n`,
    });
    const output = passes(
      "require('../src/shared').declare();",
      `--coverage --coverageProvider=${provider}`,
    );
    expect(output).toMatch(/shared\.js .*\| 10(?:-11)? *$/m);
  });

  test('VIRTUAL_TIME=off is read at run time, and spares the tests that use scope', () => {
    const source = `const trueNow = globalThis[Symbol.for('jest-native-now')];\n${SKIPS_WITH_SCOPE}
    test('off', async () => {
      const start = trueNow();
      await sleep(1000);
      expect(trueNow() - start >= 999).toBe(process.env.VIRTUAL_TIME === 'off');
      expect(Math.abs(Date.now() - trueNow()) < 1000).toBe(process.env.VIRTUAL_TIME === 'off');
    });
    test('through a helper', async () => require('./helper')(sleep(3_600_000)));`;
    project.write({
      'test/a.test.js': SLEEP + source,
      'test/helper.js':
        "const { scope } = require('babel-plugin-virtual-time/helpers');\nmodule.exports = (slept) => scope.advanceUntilIdle().then(() => slept);",
      'test/plain.test.js':
        "test('native', async () => expect(setTimeout === require('timers').setTimeout).toBe(process.env.VIRTUAL_TIME === 'off'));",
    });
    const run = (value) =>
      project.test('-i --cacheDirectory=cache test/a.test.js test/plain', { VIRTUAL_TIME: value });
    expect(succeeded(run(''))).toContain('4 passed');
    expect(succeeded(run('off'))).toContain('4 passed');
    expect(run('no').output).toContain('VIRTUAL_TIME must be "on" or "off", not "no".');
  });

  describe('many files', () => {
    const file = `${SLEEP}const http = require('http');
    test('starts at the true date', async () => {
      expect(Math.abs(Date.now() - globalThis[Symbol.for('jest-native-now')]())).toBeLessThan(1000);
      expect(performance.now()).toBeLessThan(600_000);
    });
    test('leaves things behind', async () => {
      setInterval(() => {}, 1000).unref();
      const server = http.createServer((_, response) => setTimeout(() => response.end('ok'), 20_000)).listen(0, '127.0.0.1').unref();
      server.on('connection', (socket) => socket.unref());
      await require('events').once(server, 'listening');
      const response = await fetch('http://127.0.0.1:' + server.address().port, { signal: AbortSignal.timeout(25_000) });
      expect(await response.text()).toBe('ok');
      await require('timers/promises').setTimeout(1000);
    });\n`;
    beforeAll(() =>
      project.write(
        Object.fromEntries(
          [1, 2, 3, 4].map((n) => [`many/${n}.test.js`, file + (n % 2 ? SKIPS : SKIPS_WITH_SCOPE)]),
        ),
      ),
    );

    test.each([
      ['--runInBand', 12],
      ['--maxWorkers=2 --shard=2/2', 6],
      ['--maxWorkers=2 --workerThreads', 12],
    ])('%s', (flags, count) => {
      const output = succeeded(project.test(`--no-cache many/ ${flags}`));
      expect(output).toContain(`${count} passed`);
      expect(output).not.toMatch(/Warning|\(\d{4,}(?:\.\d+)? s\)/);
    });

    test('no finished file stays in memory', () => {
      const probe = `${SLEEP}${SKIPS}${SKIPS_WITH_SCOPE}
      test('uses core timers', () => require('timers/promises').setTimeout(1000));
      test('probe', async () => {
        const main = require('vm').runInThisContext('globalThis');
        const files = (main.files ??= new main.Array());
        gc();
        await new Promise(setImmediate);
        gc();
        expect(files.filter((ref) => ref.deref()).length).toBe(0);
        files.push(new main.WeakRef(Object));
      });`;
      project.write(
        Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`memory/${n}.test.js`, probe])),
      );
      // A compile job on V8's background thread keeps its sandbox alive until the job is done.
      const node = 'node --expose-gc --no-concurrent-recompilation';
      const output = succeeded(
        project.shell(`${node} ../node_modules/jest/bin/jest.js --runInBand memory/`),
      );
      expect(output).toContain('48 passed');
    });
  });
});

describe('jest', () => {
  const project = useExample('jest');

  test('files saved with a BOM, CRLF, a shebang, a docblock or a non-ASCII path', () => {
    const source = `${SLEEP}${SKIPS}// @real-time
test('réel', async () => { expect(() => scope.pause()).toThrow('real timers'); });
// @virtual-time deadlockGrace=0
test('bloqué', async () => { await new Promise(() => {}); });\n`;
    const wholeFile =
      "// @real-time\n\ntest('a', () => {});\ntest('b', () => { expect(() => scope.pause()).toThrow(); });";
    const forms = {
      bom: (text) => `\uFEFF${text}`,
      crlf: (text) => text.replaceAll('\n', '\r\n'),
      shebang: (text) => `#!/usr/bin/env node\n${text}`,
      docblock: (text) => `/**\n * @jest-environment jsdom\n */\n${text}`,
      '日本 é/ü': (text) => text,
    };
    for (const [name, save] of Object.entries(forms)) {
      project.write({
        [`saved/${name}.test.js`]: save(source),
        [`saved/${name}-file.test.js`]: save(wholeFile),
      });
    }
    const { output } = project.test('--runInBand saved/');
    expect(output).toContain('5 failed, 20 passed');
    for (const name of Object.keys(forms)) {
      expect(output).toMatch(
        new RegExp(
          `suspended at saved/${name}.test.js:\\d+:[^>]*>[^]{0,400}> +\\d+ \\| test\\('bloqué'`,
        ),
      );
    }
  });
});
