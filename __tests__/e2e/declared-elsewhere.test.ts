// @real-time

// Tests and hooks that the user does not hand to the runner's own `test` or `afterEach`.
import { NAME, succeeded, useExample } from './support/project';

/** `scenario` runs its steps as one test. `lazy` runs the work that its callback describes. */
const LIBRARY = `
  exports.scenario = (title, define, timeout) => {
    const steps = [];
    define({ step: (_title, body) => steps.push(body) });
    it(title, async function () {
      for (const body of steps) await (body.length ? new Promise(body) : body.call(this));
    }, timeout);
  };
  exports.lazy = (title, describe) =>
    it(title, async function () { await describe.call(this).run(); });
  exports.listen = (_name, listener) => void (exports.emit = listener);`;

const SUITE = `
const HOUR = 3_600_000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const trueNow = () => Number(execSync('date +%s%3N'));

scenario('steps share one timeline', ({ step }) => {
  const seen = [];
  step('sets a timer', function () { setTimeout(() => seen.push('timer'), HOUR / 2).unref(); });
  step(/waits/, async function () { await sleep(HOUR); });
  step('calls back', function (done) { setTimeout(done, HOUR); });
  step('sees it', function () { assert.deepEqual(seen, ['timer']); });
});

lazy('described work skips', function () { return { run: () => sleep(HOUR) }; });

scenario('a failing step fails', ({ step }) => {
  step('throws', async function () { await sleep(HOUR); throw new Error('from the step'); });
});

// @real-time
lazy('a comment keeps it real', function () {
  return { async run() { const start = trueNow(); await sleep(400); assert(trueNow() - start >= 390); } };
});

listen('no step', () => 'answer');
it('a listener is no test', async () => {
  await sleep(HOUR);
  assert.equal(library.emit(), 'answer');
});`;

const FILES = {
  'node_modules/steps/index.js': LIBRARY,
  'test/steps.test.js': `const assert = require('node:assert');
    const { execSync } = require('node:child_process');
    const library = require('steps');
    const { lazy, listen, scenario } = library;\n${SUITE}`,
};

describe.each([
  ['jest', '-i steps', /1 failed, 4 passed/],
  ['mocha', '--grep "steps|described|step fails|keeps it|listener"', /4 passing.*\n.*1 failing/],
])("a library's tests under %s", (example, args, summary) => {
  const project = useExample(example);

  test('skip, and keep their verdicts', () => {
    project.write(FILES);
    const { output } = project.test(args);
    expect(output).toMatch(summary);
    expect(output).toContain('from the step');
  });
});

describe('Vitest', () => {
  const project = useExample('vitest');
  const config = `import virtualTime from '${NAME}/vite';
    export default { plugins: [virtualTime()], test: { globals: true, includeSource: ['src/*'] } };`;
  const run = (filter) => project.test(`--config own.config.js ${filter}`);
  beforeAll(() => project.write({ 'own.config.js': config }));

  test("a library's tests skip, and keep their verdicts", () => {
    project.write(FILES);
    const { output } = run('steps');
    expect(output).toMatch(/1 failed \| 4 passed/);
    expect(output).toContain('Error: from the step');
  });

  test('clean-ups and tests inside a source file skip', () => {
    project.write({
      'src/drain.js': `export const drain = () => new Promise((resolve) => setTimeout(resolve, 3_600_000));
        if (import.meta.vitest) {
          const { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } = import.meta.vitest;
          const seen = [];
          const noting = (name) => () => drain().then(() => seen.push(name));
          describe('a block', () => {
            beforeAll(() => noting('beforeAll'));
            beforeEach(async () => noting('beforeEach'));
            test('adds clean-ups', (context) => {
              onTestFinished(noting('imported'));
              context.onTestFinished(async () => { await noting('context')(); });
              return drain();
            });
          });
          const withTool = test.extend({ tool: async ({}, use) => use(drain) });
          withTool('ran them all', ({ tool }) => {
            expect([seen, tool]).toEqual([['beforeEach', 'context', 'imported', 'beforeAll'], drain]);
          });
        }`,
    });
    expect(succeeded(run('drain'))).toContain('2 passed');
  });

  test('a stuck step or clean-up gets its timeout, and the next test is unharmed', () => {
    project.write({
      ...FILES,
      'test/stuck.test.js': `import { scenario } from 'steps';
        scenario('is stuck', ({ step }) => { step('never ends', async () => { await new Promise(() => {}); }); }, 300);
        test('has a stuck clean-up', ({ onTestFinished }) => {
          // @virtual-time deadlockGrace=false
          onTestFinished(() => new Promise(() => {}), 300);
        });
        test('skips', () => new Promise((resolve) => setTimeout(resolve, 3_600_000)));`,
    });
    const { output } = run('stuck');
    expect(output).toMatch(/Test timed out in 300ms[^]*Hook timed out in 300ms/);
    expect(output).toMatch(/2 failed \| 1 passed/);
    expect(output).not.toContain('Unhandled');
  });
});
