// @real-time

import { succeeded, useExample } from '../support/project';
import { inChromium, useBrowserExample } from './support';

const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

/** The example's config, with another plugin line and more settings. */
const configWith = (plugins, settings = '') => `
  import virtualTime from 'babel-plugin-virtual-time/vite';
  import slowServer from './pages/slow-server.cjs';
  import example from './vitest.config.js';
  const slow = { name: 'slow', configureServer: ({ middlewares }) => void middlewares.use(slowServer) };
  export default {
    plugins: [slow, ${plugins}],
    test: { ...example.test, globals: true, fileParallelism: false, ${settings} },
  };`;
const ALL_ON = 'virtualTime({ browser: true })';

function expectAllPassed(result, least) {
  const [, passed] = /Tests +(\d+) passed/.exec(succeeded(result)) ?? [];
  expect(Number(passed)).toBeGreaterThanOrEqual(least);
  expect(result.output).not.toContain('unexpectedly reloaded');
  return result.output;
}

inChromium("Vitest's browser mode", () => {
  const project = useBrowserExample('vitest-browser');
  const COMMAND = 'vitest run --config other.config.js';
  function run(files, config = configWith(ALL_ON), env = {}) {
    project.write({ 'other.config.js': config });
    return project.shell(`${COMMAND} ${files}`, env);
  }

  test('the example passes', () => {
    expectAllPassed(project.test('test/session'), 1);
  });

  test('all of the pages pass', () => {
    project.write({
      'set-up.js': 'window.fromSetUp = { fetch: fetch.bind(window), now: Date.now };',
    });
    const config = configWith(ALL_ON, "setupFiles: 'set-up.js'");
    const result = run('pages --exclude "**/{asking,broken,karma}/*"', config);
    expect(expectAllPassed(result, 117)).not.toContain('virtual-time:');
  });

  test('a time zone is taken if the browser has it, and is else refused', () => {
    const inZone = (zone) => `// @virtual-time timeZone=${zone}\n\ntest('runs', async () => {});`;
    project.write({
      'zones/own.test.js': inZone('Asia/Tokyo'),
      'zones/other.test.js': inZone('Europe/Rome'),
    });
    const { output } = run('zones/', configWith(ALL_ON), { TZ: 'Asia/Tokyo' });
    expect(output).toContain('the time zone is Asia/Tokyo, and cannot be set to Europe/Rome');
    expect(output).toMatch(/Test Files +1 failed \| 1 passed/);
  });

  test('what should hold on real timers does', () => {
    expectAllPassed(run('pages/oracle pages/vitest/user pages/vitest/earlier', configWith('')), 50);
  });

  test('without the option, only the tests that ask are on the clock, and an integration fails alone', () => {
    project.write({
      'pages/asking/untouched.test.js': `it('is untouched', async () => {
        expect(setTimeout).toBe(ownSetTimeout);
      });`,
    });
    const config = configWith('virtualTime()', "setupFiles: ['pages/first.js']");
    const output = expectAllPassed(run('pages/asking pages/broken', config), 8);
    expect(output.match(/virtual-time: .*/g).sort()).toEqual(
      ['connections', 'elements', 'requests'].map((name) =>
        expect.stringContaining(`"${name}" failed`),
      ),
    );
  });

  test('set-up files load where the package lies outside the project, and a trace is written', () => {
    project.write({
      'inner/package.json': '{}',
      'inner/first.js': '',
      'inner/inner.test.js': `${SLEEP} test('é', () => sleep(9e6));`,
    });
    const config = configWith(ALL_ON, "root: 'inner', setupFiles: 'first.js'");
    expectAllPassed(run('', config, { VIRTUAL_TIME_TRACE: 'traces' }), 1);
    const { traceEvents } = JSON.parse(succeeded(project.shell('cat traces/inner.test.js-*.json')));
    expect(traceEvents).toContainEqual(expect.objectContaining({ name: 'setTimeout(9000000)' }));
  });

  test("a project gets the root's plugin, and one that is out of reach is warned of", () => {
    project.write({
      'near.test.js': `${SLEEP} test('skips', () => sleep(9e6));`,
      'far.test.js': "test('runs', async () => {});",
      'vitest.far.config.js': configWith('', "name: 'far', include: ['far.test.js']"),
    });
    const config = `import example from './vitest.config.js';
      const test = { ...example.test, name: 'near', globals: true, include: ['near.test.js'] };
      export default {
        plugins: example.plugins,
        test: { projects: [{ test }, './vitest.far.config.js'] },
      };`;
    expect(expectAllPassed(run('', config), 2)).toContain('virtualTime({ browser: true })');
  });

  test('a stuck test or hook is explained and harms no other, and a concurrent test cannot steer', () => {
    project.write({
      'failing.test.ts': `${SLEEP}
        type Unused = {
          shifts: 'the lines';
        };
        test('is stuck', { timeout: 700 }, async () => {
          await new Promise((resolve) => setTimeout(resolve, 1500));
          await new Promise(() => {});
        });
        test('is unharmed', () => sleep(9e6));
        test.concurrent('steers', () => scope.advanceTimeBy(1));`,
      'hooks.test.js': `${SLEEP}
        const never = () => new Promise(() => {});
        describe('before all', () => {
          beforeAll(async () => never(), 300);
          test('is skipped', () => {});
        });
        describe('after each', () => {
          afterEach(async () => never(), 300);
          test('times out twice', { timeout: 300 }, async () => never());
        });
        test('is unharmed', async () => {
          await sleep(9e6);
          await expect.poll(() => scope.currentTime, { timeout: 60_000 }).toBeGreaterThan(9_050_000);
        });`,
    });
    const { output } = run('failing.test hooks.test');
    expect(output).toMatch(/Tests +3 failed \| 2 passed \| 1 skipped/);
    expect(output).not.toMatch(/FAIL.*is unharmed/);
    // On a busy machine, a timer of Vitest's own may make time flow after the sleep.
    expect(output).toMatch(/"is stuck" timed out at (?:1,[5-9]|[2-9],\d)\d\d ms of virtual time/);
    expect(output).toContain('It is suspended at failing.test.ts:7:');
    expect(output).toContain('setTimeout(1500) from failing.test.ts:6');
    expect(output).toContain('A page cannot tell concurrent tests apart');
    expect(output).not.toContain('DeadlockError');
  });

  test('a locator really waits if its clock is out of reach', () => {
    const undo = `{ name: 'undo', transform(code, id) {
      const undone = code.replace(/\\(now=>.*?\\(Date.now\\)/, 'Date.now');
      if (id.includes('@vitest') && undone.includes('locatorClock')) throw new Error('Not undone');
      return undone;
    } }`;
    expectAllPassed(run('pages/vitest/user -t findElement', configWith(`${ALL_ON}, ${undo}`)), 2);
  });

  describe('the command', () => {
    const command = (name) =>
      project.shell(
        `node node_modules/babel-plugin-virtual-time/dist/cli/main.js ${name} -- ${COMMAND} suite.test`,
      );
    beforeEach(() =>
      project.write({
        'other.config.js': configWith(ALL_ON),
        'suite.test.js': `${SLEEP}
          test('waits for a worker', async () => {
            const worker = new Worker(URL.createObjectURL(new Blob([''])));
            await sleep(500);
            worker.terminate();
          });
          test('sleeps', () => sleep(2000));
          test('expects work to take time', async () => {
            const start = Date.now();
            await fetch('/slow/a.js');
            expect(Date.now()).toBeGreaterThan(start);
          });`,
      }),
    );

    test('check finds a change, and --write cures it', () => {
      const { status, output } = command('check --write');
      expect([status, output]).toEqual([1, expect.stringContaining('1 verdict changed')]);
      expect(project.read('suite.test.js')).toMatch(/clock=natural\n +test\('expects work/);
    });

    test('with that comment the tests pass, and report names what holds the clock', () => {
      const cure = "// @virtual-time clock=natural\ntest('expects";
      project.write({
        'suite.test.js': project.read('suite.test.js').replace("test('expects", cure),
      });
      const output = succeeded(command('report'));
      expect(output).toContain('3 tests ran on the virtual clock');
      expect(output).toContain('a worker from suite.test.js:3');
    });

    test('races says that it does not work in a page', () => {
      const { status, output } = command('races');
      expect([status, output]).toEqual([2, expect.stringContaining('run in a browser')]);
    });

    test.each(['check', 'report'])('without the option, %s fails and names it', (name) => {
      project.write({
        'other.config.js': configWith('virtualTime()'),
        'suite.test.js': "test('asks for nothing', async () => {});",
      });
      const { status, output } = command(name);
      expect(status).not.toBe(0);
      expect(output).toContain('virtualTime({ browser: true })');
    });
  });
});

describe('jsdom, where projects ask for the browser condition too', () => {
  const project = useExample('vitest', { jsdom: '26' });

  test('keeps the host for Node', () => {
    project.write({
      'vitest.config.js': `import virtualTime from 'babel-plugin-virtual-time/vite';
        export default {
          plugins: [virtualTime({ browser: true })],
          resolve: { conditions: ['browser', 'module'] },
          test: { environment: 'jsdom' },
        };`,
    });
    expectAllPassed(project.test(), 1);
  });
});
