// @real-time

import { NAME, succeeded } from '../support/project';
import { inChromium, inFirefox, useBrowserExample } from './support';

const ALL = 'pages/*.test.js';
const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

function expectAllPassed(result, least) {
  const [, ran, total] = /[^]*Executed (\d+) of (\d+) SUCCESS/.exec(succeeded(result)) ?? [];
  expect(ran).toBe(total);
  expect(Number(ran)).toBeGreaterThanOrEqual(least);
  return result.output;
}

function useKarma() {
  const project = useBrowserExample('karma', {
    'jasmine-core-4': 'npm:jasmine-core@4',
    'jasmine-core-6': 'npm:jasmine-core@6',
    'karma-firefox-launcher': '2',
    'karma-mocha': '2',
    mocha: '10',
    'zone.js': '0',
  });
  const run = (FILES, env = {}) =>
    project.shell('karma start pages/karma.cjs --single-run', { FILES, ...env });
  return { ...project, run };
}

inFirefox('Karma in Firefox', () => {
  const project = useKarma();

  test('all of the pages pass', () => {
    expectAllPassed(project.run(ALL, { BROWSER: 'OfflineFirefox' }), 90);
  });
});

inChromium('Karma in Chromium', () => {
  const project = useKarma();

  test('the example passes', () => {
    expectAllPassed(project.test('--listen-address 127.0.0.1 --hostname 127.0.0.1'), 1);
  });

  test('all of the pages pass', () => {
    expectAllPassed(project.run(ALL), 90);
  });

  test('they pass in an engine that has no background tasks', () => {
    project.write({ 'first.js': 'delete Scheduler.prototype.postTask; delete window.scheduler;' });
    expectAllPassed(project.run(ALL, { FIRST: 'first.js' }), 90);
  });

  test('what should hold on real timers does', () => {
    expectAllPassed(project.run('pages/oracle.test.js', { PLUGIN: '[]' }), 14);
  });

  test.each([4, 6])(
    "Jasmine %i's mock clock can be installed, and hands the timers back",
    (major) => {
      project.write({
        'mock.test.js': `${SLEEP}
        it('mocks', async () => {
          expect(parseInt(jasmine.version)).toBe(${major});
          await sleep(3_600_000);
          const now = Date.now();
          const callback = jasmine.createSpy();
          jasmine.clock().install().mockDate();
          setTimeout(callback, 100);
          jasmine.clock().tick(100);
          expect([callback.calls.count(), Date.now() - now]).toEqual([1, 100]);
          expect(() => jasmine.clock().install()).toThrowError(/already installed/);
          jasmine.clock().uninstall();
          jasmine.clock().withMock(() => jasmine.clock().tick(1));
          await sleep(3_600_000);
          expect(Date.now() - now).toBe(3_600_000);
        });
        it('spies', async () => {
          spyOn(window, 'setTimeout').and.callThrough();
          await sleep(3_600_000);
          expect(setTimeout).toHaveBeenCalledTimes(1);
        });
        it('takes done', (done) => void setTimeout(done, 3_600_000));`,
      });
      const result = project.run('mock.test.js', { JASMINE: `jasmine-core-${major}` });
      expect(expectAllPassed(result, 3)).not.toContain('Monkey patching detected');
    },
  );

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
    const { output } = project.run('failing.test.js');
    expect(output).toContain('Executed 5 of 5 (4 FAILED)');
    expect(output).not.toContain('is unharmed FAILED');
    expect(output).toContain('"is stuck" timed out at 1,500 ms of virtual time');
    expect(output).toMatch(/> 5 \| +await new Promise/);
    expect(output).toContain('setTimeout(1500) from failing.test.js:1');
    expect(output).toContain('setInterval(9000000) from failing.test.js:13');
    expect(output).toContain('boom');
  });

  test('what an earlier spec left running lets the clock go', () => {
    project.write({
      'leftovers.test.js': `${SLEEP}
        it('leaves a read, a spinner and a loop of frames', async () => {
          new CompressionStream('gzip').readable.getReader().read();
          document.body.animate({ opacity: [1, 0] }, { duration: 500, iterations: Infinity });
          requestAnimationFrame(function draw() { requestAnimationFrame(draw); });
          expect(await sleep(100)).toBeUndefined();
        });
        it('skips', async () => {
          await sleep(9e6);
          expect(scope.currentTime).toBeGreaterThanOrEqual(9e6);
        }, 20_000);`,
    });
    expectAllPassed(project.run('leftovers.test.js'), 2);
  });

  test("a short timer that a spec leaves behind fires in the runner's gap", () => {
    project.write({
      'gap.test.js': `let hasFired = false;
        jasmine.getEnv().addReporter({ specDone: () => new Promise((done) => saved(done, 15)) });
        it('leaves it, and works for most of its delay', async () => {
          expect(setTimeout(() => (hasFired = true), 100)).toBeTruthy();
          for (const start = trueNow(); trueNow() - start < 97; );
        });
        it('finds it gone', async () => expect(hasFired).toBe(true));`,
      'first.js':
        'window.saved = setTimeout.bind(window); window.trueNow = performance.now.bind(performance);',
    });
    expectAllPassed(project.run('gap.test.js', { FIRST: 'first.js' }), 2);
  });

  test('a timer from a setTimeout that was saved first beats a timeout', () => {
    project.write({
      'first.js': 'window.saved = setTimeout.bind(window);',
      'saved.test.js': `${SLEEP}
        it('waits', async () => {
          const early = new Promise((resolve) => saved(resolve, 100, 'early'));
          expect(await Promise.race([early, sleep(3000)])).toBe('early');
        });`,
    });
    expectAllPassed(project.run('saved.test.js', { FIRST: 'first.js' }), 1);
  });

  test('under Mocha, its own timeouts hold no clock', () => {
    project.write({
      'mocha.test.js': `${SLEEP}
        it('skips', async function () {
          this.timeout(60_000);
          const start = Date.now();
          await new Promise((resolve) => requestIdleCallback(resolve));
          await sleep(9e6);
          if (Date.now() - start !== 9e6) throw new Error('Time has flowed.');
        });`,
    });
    expectAllPassed(project.run('mocha.test.js', { FRAMEWORK: 'mocha' }), 1);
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
    const output = expectAllPassed(project.run('zone.test.js', { FIRST }), 1);
    expect(output).toContain('virtual-time: tests run on real timers, because a library such as');
  });

  test('VIRTUAL_TIME=off reaches the page', () => {
    project.write({
      'first.js': 'window.trueNow = performance.now.bind(performance);',
      'off.test.js': `${SLEEP}
        it('waits', async () => {
          const start = trueNow();
          await sleep(500);
          expect(trueNow() - start).toBeGreaterThan(490);
        });`,
    });
    expectAllPassed(project.run('off.test.js', { FIRST: 'first.js', VIRTUAL_TIME: 'off' }), 1);
  });

  test('without the option, only the tests that ask are on the clock', () => {
    project.write({ 'first.js': 'window.trueNow = performance.now.bind(performance);' });
    const env = { FIRST: 'first.js', PLUGIN: '["virtual-time"]' };
    const output = expectAllPassed(project.run('pages/asking/*.test.js', env), 4);
    expect(output).not.toContain('virtual-time:');
  });

  test('a script stays a script', () => {
    project.write({
      'script/package.json': '{ "type": "commonjs" }',
      'script/sloppy.test.js': `it('is sloppy', async () => {
        undeclared = await scope.advanceTimeBy(1);
        expect('undeclared' in window).toBe(true);
      });`,
    });
    expectAllPassed(project.run('script/sloppy.test.js'), 1);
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

  test('no code of Node reaches the bundle', () => {
    project.run('pages/virtual.test.js');
    const [code] = project.read('built/commons.js').split('//# sourceMappingURL');
    expect(code).toContain('postTask');
    expect(code).not.toMatch(/["']node:|async_hooks|getBuiltinModule|\bprocess\.(?:env|versions)/);
  });
});
