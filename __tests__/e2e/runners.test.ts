// @real-time

import fs from 'node:fs';
import path from 'node:path';
import AVA_PACKAGE from '../../examples/ava/package.json';
import { NODE_MAJOR, succeeded, useExample } from './support/project';

const scenario = (name) => fs.readFileSync(path.join(__dirname, 'scenarios', `${name}.js`), 'utf8');

const HOOKS = 'beforeEach, afterEach';
const trailingLimit = (body) => `test('times out', async () => {${body}}, 700);`;

const JEST = {
  flags: '--no-cache --verbose',
  counts: /Tests: +(?:(?<failed>\d+) failed, )?(?:(?<passed>\d+) passed)?/,
  timesOut: 'Exceeded timeout of 700 ms',
};
const MOCHA = {
  header: 'const test = it, beforeAll = before, afterAll = after;',
  counts: /(?<passed>\d+) passing.*(?:\s+(?<failed>\d+) failing)?/,
  limited: (body) => `test('times out', async function () { this.timeout(700);${body}});`,
  timesOut: 'Timeout of 700ms exceeded',
};
const VITEST = {
  header: `import { test, ${HOOKS}, beforeAll, afterAll } from 'vitest';`,
  flags: '--reporter=verbose',
  counts: /^ +Tests +(?:(?<failed>\d+) failed[ |]*)?(?:(?<passed>\d+) passed)?/m,
  timesOut: 'Test timed out in 700ms',
};

const RUNNERS = [
  { name: 'Jest 30', example: 'jest', ...JEST },
  { name: 'Jest 29', example: 'jest-29', ...JEST },
  { name: 'Jest with ES modules', example: 'jest-esm', ...JEST },
  { name: "Jest with React Native's preset", example: 'react-native', ...JEST, lacksImport: true },
  { name: 'Mocha', example: 'mocha', ...MOCHA },
  { name: 'Mocha with ES modules', example: 'mocha-esm', ...MOCHA },
  {
    name: 'Jasmine',
    example: 'jasmine',
    header: 'const test = it;',
    flags: '--random=false',
    counts: /(?<total>\d+) specs?, (?<failed>\d+) failure/,
    timesOut: 'did not complete within 700ms',
  },
  { name: 'Vitest with forks', example: 'vitest', ...VITEST },
  {
    name: 'Vitest with threads',
    example: 'vitest',
    ...VITEST,
    flags: `${VITEST.flags} --pool=threads`,
  },
  ...(NODE_MAJOR >= 22
    ? [{ name: "Vitest with Rolldown's plugin", example: 'vitest-rolldown', ...VITEST }]
    : []),
  {
    name: 'node:test',
    example: 'node-test',
    header: `import { test, ${HOOKS}, before as beforeAll, after as afterAll } from 'node:test';`,
    counts: /tests (?<total>\d+)[^]*?pass (?<passed>\d+)/,
    limited: (body) => `test('times out', { timeout: 700 }, async () => {${body}});`,
    timesOut: 'test timed out after 700ms',
  },
  {
    name: 'AVA',
    example: 'ava',
    header: `import ava from 'ava'; const test = ava, { ${HOOKS}, before: beforeAll, after: afterAll } = ava;`,
    files: {
      'package.json': JSON.stringify({
        ...AVA_PACKAGE,
        ava: { ...AVA_PACKAGE.ava, failWithoutAssertions: false },
      }),
    },
    counts: /(?<marks>[^]*)/,
    limited: (body) => `test('times out', async (t) => { t.timeout(700);${body}});`,
    timesOut: 'Test timeout exceeded',
    judgesLeaksEarly: true,
  },
];

/** The days and hours that the scenarios sleep, in any unit that a runner prints. */
const VIRTUAL_DURATION =
  /(?<![\w.])(?:1728|864|72|36)\d{2}(?:\d{3})?(?:\.\d+)? ?(?:ms|s|seconds)\b|\b\d+[hd]\b/;

const madeAt = (timer, line) =>
  new RegExp(`${timer.replace(/[()]/g, '\\$&')} from test/scenario.test.js:${line}\\b`);

describe.each(RUNNERS)('$name', (runner) => {
  const project = useExample(runner.example);

  function run(source) {
    const code = `${runner.header ?? ''}\n${source}`;
    project.write({
      ...runner.files,
      'test/scenario.test.js': code,
      'test/lazy.js': "export const value = 'loaded';",
    });
    const { status, output } = project.test(`${runner.flags ?? ''} test/scenario.test.js`);
    const { total, passed, failed, marks } = runner.counts.exec(output)?.groups ?? {};
    const count = (mark) => marks.match(mark)?.length ?? 0;
    const verdicts = marks
      ? { passed: count(/✔/g), failed: count(/✘/g) }
      : {
          passed: Number(passed ?? (total ? total - failed : 0)),
          failed: Number(failed ?? (total ? total - passed : 0)),
        };
    const lineOf = (text) => code.split('\n').findIndex((line) => line.includes(text)) + 1;
    return { status, output, lineOf, summary: { ...verdicts, output } };
  }

  test('the example passes', () => {
    expect(succeeded(project.test(runner.flags))).toMatch(runner.counts);
  });

  test('a long sleep, the controls, real I/O and an opt-out pass, in real durations', () => {
    const source = scenario('passing');
    const result = run(runner.lacksImport ? source.replace('await import(', 'require(') : source);
    const output = succeeded(result);
    expect(result.summary).toEqual({ passed: 4, failed: 0, output });
    expect(output).not.toMatch(VIRTUAL_DURATION);
    expect(output).not.toMatch(/Warning: (?!VM Modules)|did not exit/);
  });

  test('an imported module captures virtual clocks, and its timers are on the timeline', () => {
    project.write({ 'test/captured.js': scenario('captured') });
    const { output, summary } = run(`import assert from 'node:assert/strict';
      import { alarm, clocks } from './captured.js';
      test('a day passes on each', async () => {
        const before = clocks.map((read) => read());
        await alarm;
        const days = clocks.map((read, index) => Math.round((read() - before[index]) / 86_400_000));
        assert.equal(days.join(), '1,1,1,1');
      });`);
    expect(summary).toEqual({ passed: 1, failed: 0, output });
  });

  test('hooks share the clock, and what afterEach clears is no leak', () => {
    const option = runner.judgesLeaksEarly ? '' : '// @virtual-time leaks=error\ntest(';
    const { status, output, summary } = run(scenario('hooks').replace('test(', option || 'test('));
    expect([status, summary]).toEqual([0, { passed: 1, failed: 0, output }]);
    expect(output).toContain('afterAll slept 3600000');
  });

  test("an unedited file's hooks skip too, and their timers reach the tests", () => {
    const { status, output, summary } = run(scenario('file-hooks'));
    expect([status, summary]).toEqual([0, { passed: 1, failed: 0, output }]);
    expect(output).toContain('afterAll slept 24 hours');
  });

  test('failures say where and why, and the next test passes', () => {
    const { status, output, summary, lineOf } = run(scenario('failing'));
    expect(summary).toEqual({ passed: 1, failed: 3, output });
    expect(status).not.toBe(0);
    expect(output).toContain(`scenario.test.js:${lineOf('actual text')}`);
    expect(output).toContain('failed after 100 ms of virtual time');
    expect(output).toMatch(new RegExp(`> ${lineOf('stuck here')} \\| +await new Promise`));
    expect(output).toMatch(madeAt('delay(250)', lineOf('delay(250)')));
    expect(output).toMatch(madeAt('× setInterval(10)', lineOf('setInterval')));
  });

  test('a leak fails the run', () => {
    const { status, output, lineOf } = run(
      "// @virtual-time leaks=error\ntest('leaks', async () => {\n  setTimeout(() => {}, 86_400_000);\n});",
    );
    expect(output).toMatch(madeAt('setTimeout(86400000)', lineOf('setTimeout')));
    expect(status).not.toBe(0);
  });

  test("in doubt it leaves the verdict to the runner's real timeout, and explains that", () => {
    const body = `
      const server = createServer().listen(0, '127.0.0.1');
      scope.signal.addEventListener('abort', () => server.close());
      await new Promise((resolve) => setTimeout(resolve, 5000));
      await new Promise((resolve) => server.on('connection', resolve));`;
    const { output, lineOf } = run(
      `import { createServer } from 'node:net';\n${(runner.limited ?? trailingLimit)(body)}`,
    );
    expect(output).toContain(runner.timesOut);
    expect(output).toContain(`It is suspended at test/scenario.test.js:${lineOf('connection')}`);
    expect(output).toContain('- a listening server');
  });
});
