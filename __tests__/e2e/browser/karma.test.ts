// @real-time

import { NAME, succeeded } from '../support/project';
import { inChromium, inFirefox, useKarma } from './support';

const ALL = 'pages/*.test.js';
const JASMINE = 'pages/karma/jasmine.test.js';
const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

function expectAllPassed(result, least) {
  const [, ran, total] = /[^]*Executed (\d+) of (\d+) SUCCESS/.exec(succeeded(result)) ?? [];
  expect(ran).toBe(total);
  expect(Number(ran)).toBeGreaterThanOrEqual(least);
  return result.output;
}

const project = useKarma();
const run = (FILES, env = {}) =>
  project.shell('karma start pages/karma.cjs --single-run', { FILES, ...env });

inFirefox('Karma in Firefox', () => {
  test('all of the pages pass', () => {
    expectAllPassed(run(ALL, { BROWSER: 'OfflineFirefox' }), 90);
  });
});

inChromium('Karma in Chromium', () => {
  test('the example passes', () => {
    expectAllPassed(project.test('--listen-address 127.0.0.1 --hostname 127.0.0.1'), 1);
  });

  test('all of the pages pass under Jasmine 4, from a bundle with no code of Node', () => {
    project.write({
      'script/package.json': '{ "type": "commonjs" }',
      'script/sloppy.test.js': `it('a script stays a script', async () => {
        undeclared = await scope.advanceTimeBy(1);
        expect('undeclared' in window).toBe(true);
      });`,
    });
    const files = `${ALL} ${JASMINE} script/sloppy.test.js pages/karma/in-order.test.js`;
    expect(expectAllPassed(run(files, { JASMINE: '4' }), 99)).not.toContain('virtual-time:');

    const [code] = project.read('built/commons.js').split('//# sourceMappingURL');
    expect(code).toContain('postTask');
    expect(code).not.toMatch(/["']node:|async_hooks|getBuiltinModule|\bprocess\.(?:env|versions)/);
  });

  test('they pass under Jasmine 6, in an engine that has no background tasks', () => {
    project.write({ 'old.js': 'delete Scheduler.prototype.postTask; delete window.scheduler;' });
    const result = run(`${ALL} ${JASMINE}`, { FIRST: 'old.js', JASMINE: '6' });
    expect(expectAllPassed(result, 93)).not.toMatch(/Monkey patching detected|virtual-time:/);
  });

  test('what should hold on real timers does', () => {
    expectAllPassed(run('pages/oracle.test.js', { PLUGIN: '[]' }), 14);
  });

  test('failures stay, a timeout is explained, and the next spec is unharmed', () => {
    project.write({
      'failing.test.js': `${SLEEP}
        jasmine.DEFAULT_TIMEOUT_INTERVAL = 700;
        it('is stuck', async () => {
          await sleep(1500);
          await new Promise(() => {});
        });
        it('throws in a timer', (done) => void setTimeout(() => { throw new Error('boom'); }, 9e6));
        it('loses a rejection', async () => {
          fetch('http://[bad');
          await sleep(9e6);
        });
        // @virtual-time leaks=error
        it('leaks', async () => void setInterval(() => {}, 9e6));
        it('is unharmed', async () => {
          await sleep(9e6);
          expect(scope.currentTime).toBe(9e6);
        });`,
    });
    const { output } = run('failing.test.js');
    expect(output).toContain('Executed 5 of 5 (4 FAILED)');
    expect(output).not.toContain('is unharmed FAILED');
    expect(output).toContain('"is stuck" timed out at 1,500 ms of virtual time');
    expect(output).toMatch(/> 5 \| +await new Promise/);
    expect(output).toContain('setTimeout(1500) from failing.test.js:1');
    expect(output).toContain('setInterval(9000000) from failing.test.js:13');
    expect(output).toContain('boom');
  });

  test('under Mocha, its own timeouts hold no clock', () => {
    expectAllPassed(run('pages/karma/mocha.test.js', { FRAMEWORK: 'mocha' }), 1);
  });

  test('after zone.js, tests run on real timers, with one warning', () => {
    project.write({
      'zone.test.js': `it('keeps its zone', async () => {
        const inTimer = (resolve) => setTimeout(() => resolve(Zone.current.name), 20);
        const zone = Zone.current.fork({ name: 'mine' });
        expect(await new Promise((resolve) => zone.run(() => inTimer(resolve)))).toBe('mine');
      });`,
    });
    const FIRST = '../node_modules/zone.js/bundles/zone.umd.js';
    const output = expectAllPassed(run('zone.test.js', { FIRST }), 1);
    expect(output).toContain('virtual-time: tests run on real timers, because a library such as');
  });

  test('VIRTUAL_TIME=off reaches the page', () => {
    project.write({
      'off.test.js': `${SLEEP}
        it('waits', async () => {
          const start = trueNow();
          await sleep(500);
          expect(trueNow() - start).toBeGreaterThan(490);
        });`,
    });
    expectAllPassed(run('off.test.js', { VIRTUAL_TIME: 'off' }), 1);
  });

  test('without the option, only the tests that ask are on the clock', () => {
    const env = { PLUGIN: '["virtual-time"]' };
    const output = expectAllPassed(run('pages/asking/*.test.js', env), 4);
    expect(output).not.toContain('virtual-time:');
  });

  test.each([
    ['check', 2],
    ['report', 1],
  ])('%s says that it does not work with Karma', (name, exitCode) => {
    const { status, output } = project.shell(
      `node node_modules/${NAME}/dist/cli/main.js ${name} -- karma start pages/karma.cjs --single-run`,
      { FILES: 'test/toast.test.js' },
    );
    expect([status, output]).toEqual([
      exitCode,
      expect.stringContaining('does not work with Karma'),
    ]);
  });
});
