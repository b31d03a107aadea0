// @real-time

// Libraries and engine features that need an install or a flag of their own.
import { succeeded, useExample } from './support/project';

const LIBRARIES = { msw: '2', bcrypt: '6', '@node-rs/bcrypt': '2' };

describe.each([
  ['mocha-esm', '--no-check-leaks', 'passing'],
  ['jest-esm', '--no-cache', 'passed'],
])('%s', (example, flags, passed) => {
  const project = useExample(example, LIBRARIES);
  const run = (source) => {
    project.write({ 'test/a.test.js': `import assert from 'node:assert/strict';\n${source}` });
    return succeeded(project.test(`${flags} test/a.test.js`));
  };

  test('msw needs no configuration', () => {
    const output = run(`import { delay, http, HttpResponse } from 'msw';
      import { setupServer } from 'msw/node';
      const server = setupServer(http.get('http://127.0.0.1:9/', async () => delay(30_000).then(() => HttpResponse.text('ok'))));
      beforeEach(() => server.listen({ onUnhandledRequest: 'error' }));
      afterEach(() => server.close());
      const get = (ms) => fetch('http://127.0.0.1:9/', { signal: AbortSignal.timeout(ms) });
      it('answers', async () => assert.deepEqual([await (await get(31_000)).text(), scope.currentTime], ['ok', 30_000]));
      it('answers an unedited test', async () => assert.equal(await (await get(31_000)).text(), 'ok'));
      it('times out', async () => { await assert.rejects(get(10_000)); await scope.advanceUntilIdle(); });`);
    expect(output).toContain(`3 ${passed}`);
  });

  // @integration addons: mocha-esm the addon bcrypt
  test.each([
    ['bcrypt', '10'],
    ['@node-rs/bcrypt', '{ cost: 10 }'],
  ])('the addon %s holds the clock while it works', (name, cost) => {
    const output = run(`import { setTimeout as sleep } from 'node:timers/promises';
      import { createRequire } from 'node:module';
      const { hash } = createRequire(import.meta.url)('${name}');
      it('beats a timeout', async () => {
        assert.match(await Promise.race([hash('secret', ${cost}), sleep(60_000, 'late', { ref: false })]), /^\\$2/);
        assert.equal(scope.currentTime, 0);
      });
      it('and in an unedited test', async () => {
        assert.match(await Promise.race([hash('secret', ${cost}), sleep(60_000, 'late', { ref: false })]), /^\\$2/);
        await sleep(86_400_000);
      });
      // @virtual-time deadlockGrace=0
      it('is no deadlock', async () => assert.match(await hash('secret', ${cost}), /^\\$2/));
      it('lets time skip afterwards', async () => {
        await sleep(86_400_000);
        assert.equal(scope.currentTime, 86_400_000);
      });`);
    expect(output).toContain(`4 ${passed}`);
  });
});

describe('Temporal', () => {
  const project = useExample('mocha');

  test('Temporal.Now is virtual', () => {
    project.write({
      'test/a.test.js': `import assert from 'node:assert/strict';
      it('skips', async () => {
        scope.setSystemTime('2030-02-27T12:00:00Z');
        await new Promise((resolve) => setTimeout(resolve, 2 * 86_400_000));
        const { Now } = Temporal;
        assert.equal(Now.instant().epochMilliseconds, Date.now());
        assert.equal(Now.zonedDateTimeISO().epochMilliseconds, Date.now());
        assert.equal(String(Now.plainDateISO()), '2030-03-01');
        assert.equal(String(Now.plainTimeISO('UTC')), '12:00:00');
        assert.equal(String(Now.plainDateTimeISO('UTC')), '2030-03-01T12:00:00');
      });`,
    });
    const flag = 'Temporal' in globalThis ? '' : '--node-option harmony-temporal';
    expect(succeeded(project.test(`${flag} test/a.test.js`, { TZ: 'UTC' }))).toContain('1 passing');
  });
});

describe('beside tsx', () => {
  const project = useExample('node-test', { tsx: '4' });
  const REGISTER = '--import babel-plugin-virtual-time/register';
  const SOURCE = `import { test } from 'node:test';
    enum Span { Day = 86_400_000 }

    test('skips', () => new Promise((resolve) => setTimeout(resolve, Span.Day)));
    test('is stuck', async () => {
      await new Promise(() => {});
    });\n`;
  const OPT_OUT = `// @real-time
    test('opts out', (t) => t.assert.throws(() => scope.pause(), /real timers/));`;
  const run = (flags, file, source) => {
    project.write({ [file]: source });
    return project.shell(`node ${flags} --test-reporter=spec ${file}`).output;
  };

  test('listed first, it sees an ES module as written', () => {
    const output = run(`${REGISTER} --import tsx`, 'a.mts', SOURCE + OPT_OUT);
    expect(output).toMatch(/✔ skips[^]*✔ opts out/);
    expect(output).toContain('It is suspended at a.mts:6');
  });

  test.each(['a.mts', 'a.cts'])('listed last, it still finds the tests and lines of %s', (file) => {
    const output = run(`--import tsx ${REGISTER}`, file, SOURCE);
    expect(output).toContain('✔ skips');
    expect(output).toContain(`It is suspended at ${file}:6`);
  });

  test('a comment that tsx would drop still counts', () => {
    expect(run(`--import tsx ${REGISTER}`, 'a.mts', SOURCE + OPT_OUT)).toContain('✔ opts out');
  });
});
