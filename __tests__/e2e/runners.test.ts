// @real-time

import fs from 'node:fs';
import path from 'node:path';
import AVA_PACKAGE from '../../examples/ava/package.json';
import { NODE_MAJOR, succeeded, useExample } from './support/project';

const scenario = (name) => fs.readFileSync(path.join(__dirname, 'scenarios', `${name}.js`), 'utf8');

const HOOKS = 'beforeEach, afterEach';
const trailingLimit = (body) => `test('times out', async () => {${body}}, 700);`;

const JEST = {
  flags: '--no-cache --verbose --runInBand',
  counts: /Tests: +(?:(?<failed>\d+) failed, )?(?:(?<passed>\d+) passed)?/,
  timesOut: 'Exceeded timeout of 700 ms',
};
const MOCHA = {
  header: 'const test = it, beforeAll = before, afterAll = after;',
  counts: /(?<passed>\d+) passing.*(?:\s+(?<failed>\d+) failing)?/,
  limited: (body) => `test('times out', async function () { this.timeout(700);${body}});`,
  timesOut: 'Timeout of 700ms exceeded',
  mixesFiles: true,
};
const VITEST = {
  header: `import { test, ${HOOKS}, beforeAll, afterAll } from 'vitest';`,
  flags: '--reporter=verbose',
  counts: /^ +Tests +(?:(?<failed>\d+) failed[ |]*)?(?:(?<passed>\d+) passed)?/m,
  timesOut: 'Test timed out in 700ms',
};

const RUNNERS = [
  // Nine of its tests find, replay and fix planted races.
  { name: 'Jest 30', example: 'jest', ...JEST, testsInExample: 12 },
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
    mixesFiles: true,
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

const madeAt = (timer, place) => new RegExp(`${timer.replace(/[()]/g, '\\$&')} from ${place}\\b`);

const CAPTURING = `import assert from 'node:assert/strict';
import { alarm, clocks } from './captured.js';
test("an imported module's clocks and timers are virtual", async () => {
  const before = clocks.map((read) => read());
  await alarm;
  const days = clocks.map((read, index) => Math.round((read() - before[index]) / 86_400_000));
  assert.equal(days.join(), '1,1,1,1');
});`;

const IN_DOUBT = `
  const server = createServer().listen(0, '127.0.0.1');
  scope.signal.addEventListener('abort', () => server.close());
  await new Promise((resolve) => setTimeout(resolve, 5000));
  await new Promise((resolve) => server.on('connection', resolve));`;

describe.each(RUNNERS)('$name', (runner) => {
  const project = useExample(runner.example);
  const fileOf = (name) => `test/${name}.test.js`;

  function launch(files) {
    const { status, output } = project.test(`${runner.flags ?? ''} ${files.join(' ')}`);
    const { total, passed, failed, marks } = runner.counts.exec(output)?.groups ?? {};
    const count = (mark) => marks.match(mark)?.length ?? 0;
    if (marks) return { status, output, passed: count(/✔/g), failed: count(/✘/g) };
    return {
      status,
      output,
      passed: Number(passed ?? (total ? total - failed : 0)),
      failed: Number(failed ?? (total ? total - passed : 0)),
    };
  }

  /** Each source is a test file. They share a launch, unless they would then share their hooks. */
  function run(sources) {
    const codeOf = (name) => `${runner.header ?? ''}\n${sources[name]}`;
    const names = Object.keys(sources);
    project.write({
      ...runner.files,
      ...Object.fromEntries(names.map((name) => [fileOf(name), codeOf(name)])),
    });
    const files = names.map(fileOf);
    const results = runner.mixesFiles ? files.map((file) => launch([file])) : [launch(files)];
    const sum = (key) => results.reduce((total, result) => total + result[key], 0);
    const output = results.map((result) => result.output).join('\n');
    const lineOf = (name, text) =>
      codeOf(name)
        .split('\n')
        .findIndex((line) => line.includes(text)) + 1;
    return {
      output,
      statuses: results.map(({ status }) => status),
      summary: { passed: sum('passed'), failed: sum('failed'), output },
      lineOf,
      placeOf: (name, text) => `${fileOf(name)}:${lineOf(name, text)}`,
    };
  }

  test('the example passes', () => {
    const result = launch([]);
    succeeded(result);
    expect(result.passed).toBeGreaterThanOrEqual(runner.testsInExample ?? 1);
  });

  test('sleeps, controls, real I/O, an opt-out, saved clocks and hooks pass, in real durations', () => {
    project.write({
      'test/captured.js': scenario('captured'),
      'test/lazy.js': "export const value = 'loaded';",
    });
    const passing = scenario('passing');
    // What `afterEach` clears is no leak.
    const noLeaks = runner.judgesLeaksEarly ? '' : '// @virtual-time leaks=error\n';
    const { statuses, output, summary } = run({
      passing: runner.lacksImport ? passing.replace('await import(', 'require(') : passing,
      capturing: CAPTURING,
      hooks: scenario('hooks').replace('test(', `${noLeaks}test(`),
      unedited: scenario('file-hooks'),
    });
    expect(summary).toEqual({ passed: 7, failed: 0, output });
    expect(new Set(statuses)).toEqual(new Set([0]));
    expect(output).toContain('afterAll slept 3600000');
    expect(output).toContain('afterAll slept 24 hours');
    expect(output).not.toMatch(VIRTUAL_DURATION);
    expect(output).not.toMatch(/Warning: (?!VM Modules)|did not exit/);
  });

  test("failures say where and why, the next test passes, and in doubt the runner's timeout decides", () => {
    const { statuses, output, summary, lineOf, placeOf } = run({
      failing: scenario('failing'),
      doubt: `import { createServer } from 'node:net';\n${(runner.limited ?? trailingLimit)(IN_DOUBT)}`,
    });
    expect(summary).toEqual({ passed: 1, failed: 4, output });
    expect(statuses).not.toContain(0);
    expect(output).toContain(`failing.test.js:${lineOf('failing', 'actual text')}`);
    expect(output).toContain('failed after 100 ms of virtual time');
    expect(output).toMatch(
      new RegExp(`> ${lineOf('failing', 'stuck here')} \\| +await new Promise`),
    );
    expect(output).toMatch(madeAt('delay(250)', placeOf('failing', 'delay(250)')));
    expect(output).toMatch(madeAt('× setInterval(10)', placeOf('failing', 'setInterval')));

    expect(output).toContain(runner.timesOut);
    expect(output).toContain(`It is suspended at ${placeOf('doubt', 'connection')}`);
    expect(output).toContain('- a listening server');
  });

  test('a leak fails the run', () => {
    const { statuses, output, placeOf } = run({
      leak: "// @virtual-time leaks=error\ntest('leaks', async () => {\n  setTimeout(() => {}, 86_400_000);\n});",
    });
    expect(output).toMatch(madeAt('setTimeout(86400000)', placeOf('leak', 'setTimeout')));
    expect(statuses).not.toContain(0);
  });
});
