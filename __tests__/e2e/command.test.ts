// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { BIN, jsonOf, setScript, WITH_CACHES } from './command-support';
import { useExample } from './support/project';

const REGISTER = 'babel-plugin-virtual-time/register';

const RUNNERS = [
  {
    name: 'Jest',
    narrows: true,
    example: 'jest',
    script: 'jest --maxWorkers=2 test/',
    without: 'jest --transform={} plain',
    advice: 'The set-up is in babel.config.js already.',
  },
  {
    name: 'Vitest',
    narrows: true,
    example: 'vitest',
    script: 'vitest --maxWorkers=2 test/',
    files: {
      'vitest.config.js': `import virtualTime from 'babel-plugin-virtual-time/vite';
        export default { plugins: [virtualTime()], test: { experimental: { fsModuleCache: true } } };`,
    },
    header: "import { test } from 'vitest';",
    without: 'vitest run --globals --config=empty.config.mjs plain',
    advice: 'export default { plugins: [virtualTime()] };',
  },
  {
    name: 'Mocha',
    example: 'mocha-esm',
    script: `mocha --require ${REGISTER} --parallel --jobs=2 --timeout=20s`,
    header: 'const test = it;',
    without: 'mocha plain.test.js',
    advice: `mocha --require ${REGISTER}`,
  },
  {
    name: 'Jasmine',
    example: 'jasmine',
    script: 'jasmine --random=false --require=@babel/register',
    header: 'const test = it;',
    without: 'jasmine plain.test.js',
    advice: `jasmine --require=${REGISTER}`,
  },
  {
    name: 'AVA',
    example: 'ava',
    script: 'ava --serial --timeout=1m test/*.js',
    header: "import test from 'ava';",
    settings: { ava: { nodeArguments: [`--import=${REGISTER}`], failWithoutAssertions: false } },
    without: 'ava plain.test.js',
    advice: `"nodeArguments": ["--import=${REGISTER}"]`,
  },
  {
    name: 'node:test',
    narrows: true,
    example: 'node-test',
    // This drops what the command has put in NODE_OPTIONS.
    script: `NODE_OPTIONS='--import ${REGISTER}' node --test test/*.js`,
    header: "import { test } from 'node:test';",
    without: 'node --test plain.test.js',
    advice: `node -r ${REGISTER} --test`,
  },
];

const PRELUDE = `import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { pbkdf2 } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import { promisify } from 'node:util';
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
`;

const CHANGING = `
for (const name of ['$(work) \\x1b[31m']) {
\ttest(name + 'takes time', async () => {
\t\tconst start = Date.now();
\t\tawait promisify(pbkdf2)('a', 'b', 10_000, 32, 'sha512');
\t\tassert.ok(Date.now() > start, 'no time has passed');
\t});
}

test('passes only by skipping', async () => {
  const start = os.uptime();
  await sleep(300);
  assert.ok(os.uptime() - start < 0.27, 'it really waited');
});
`;

const STEADY = `
test('sleeps', async () => {
  await sleep(10);
});

test('uses the scope', async () => {
  await scope.advanceTimeBy(3_600_000);
});

test('waits for a child', async () => {
  await promisify(execFile)('sleep', ['0.3']);
});

test('tells what it meets', async () => {
  const { VIRTUAL_TIME_RUN, NODE_OPTIONS = '' } = process.env;
  assert.ok(!VIRTUAL_TIME_RUN && !NODE_OPTIONS.includes('recorder'));
  const ours = '__virtualTime' in globalThis || /_virtualTime|suspendAt/.test(String(async () => await 0));
  fs.appendFileSync('met', ours ? 'v' : 'r');
});
`;

describe.each(RUNNERS)('$name', ({ name, example, script, header = '', ...runner }) => {
  const project = useExample(example);
  beforeEach(() => {
    for (const name of ['test', 'plain.test.js', 'met']) {
      fs.rmSync(path.join(project.directory, name), { recursive: true, force: true });
    }
    setScript(project, script, runner.settings);
    project.write(runner.files ?? {});
  });
  const read = (file) => fs.readFileSync(path.join(project.directory, file), 'utf8');

  // As an editor on Windows saves it.
  const changing = `\ufeff${PRELUDE}${header}\n${CHANGING}`.replaceAll('\n', '\r\n');
  const steady = `${PRELUDE}${header}\n${STEADY}`;
  const cured = changing
    .replace('\ttest(name', '\t// @virtual-time clock=natural\r\n$&')
    .replace("test('passes", '// @real-time\r\n$&');
  const lineOf = (code, text) => code.split('\n').findIndex((line) => line.includes(text)) + 1;

  test('check finds changes in both directions, and --write cures them', () => {
    project.write({ 'test/changing.test.js': changing });
    // The other runners would repeat this file in every run. The next test has it for them.
    if (runner.narrows) project.write({ 'test/steady.test.js': steady });
    // This is many runs, so it does without npm's start-up.
    const command = `${BIN} check --write --json out.json -- sh -c "${script}"`;
    const { status, output } = project.shell(command, WITH_CACHES);
    expect([status, output]).toEqual([1, expect.stringContaining('2 verdicts changed')]);
    expect(output).toContain('$(work) \\u001b[31mtakes time');
    expect(jsonOf(project)).toMatchObject({
      version: 1,
      runners: [name],
      changed: [
        {
          file: 'test/changing.test.js',
          line: lineOf(changing, 'takes time'),
          real: { status: 'passed' },
          virtual: { status: 'failed', message: expect.stringContaining('no time has passed') },
          cure: { comment: '// @virtual-time clock=natural', covers: 'test' },
        },
        {
          titles: ['passes only by skipping'],
          real: { status: 'failed' },
          virtual: { status: 'passed' },
          cure: { comment: '// @real-time', covers: 'test' },
        },
      ],
      compared: runner.narrows ? 5 : 2,
    });
    expect(read('test/changing.test.js')).toBe(cured);
    if (runner.narrows) expect([read('test/steady.test.js'), read('met')]).toEqual([steady, 'vr']);
  });

  test('a second check finds none, and its real run meets nothing of ours', () => {
    project.write({ 'test/changing.test.js': cured, 'test/steady.test.js': steady });
    const { status, output } = project.shell(`${BIN} check -- npm test`, WITH_CACHES);
    expect([status, output]).toEqual([0, expect.stringContaining('No verdict changed.')]);
    expect(output).toMatch(/Real timers +[\d.]+ m?s +4 passed, 2 failed/);
    expect(output).toMatch(/Virtual clock +[\d.]+ m?s +5 passed, 1 failed/);
    expect(output).toContain('Compared 4 tests on both clocks.');
    expect(output).toContain('Opted out, so not compared (1):\n  test/changing.test.js  1 test');
    expect(output).toMatch(/Written for the virtual clock.*\(1\):\n.* uses the scope\n/);
    expect(read('met')).toBe('vr');
  });

  test('report counts the tests, names what holds the clock, and exits as the runner did', () => {
    project.write({ 'test/changing.test.js': cured, 'test/steady.test.js': steady });
    const command = `${BIN} report --json out.json -- npm test`;
    const { status, output } = project.shell(command, WITH_CACHES);
    expect(output).toContain('5 tests ran on the virtual clock, and 1 opted out.');
    expect(output).toContain('60.0 min of waiting was skipped.');
    expect(output).toMatch(/a child process +[█▏▎▍▌▋▊▉]+ +[\d.]+ m?s +\d+%/);
    const origin = `a child process from test/steady.test.js:${lineOf(steady, "'sleep'")}\n`;
    expect(output).toMatch(new RegExp(origin));
    expect(jsonOf(project)).toMatchObject({ version: 1, tests: { onClock: 5, optedOut: 1 } });
    // The hour is skipped by a test that could not run on real timers, so it is no saving.
    expect(output).toMatch(/By estimate, the run .* this suite gains no time/);
    expect(status).toBe(name === 'Jasmine' ? 3 : 1);
  });

  test('a test that hangs on real timers is named at the limit', () => {
    project.write({
      'test/stuck.test.js': `${PRELUDE}${header}
        test('never ends', async () => {
          if (process.env.VIRTUAL_TIME !== 'off') return;
          await sleep(200);
          await promisify(execFile)('sh', ['-c', 'kill -STOP $PPID']);
        });`,
    });
    const { status, output } = project.shell(`${BIN} check --hang-limit 10 -- sh -c "${script}"`);
    expect([status, output]).toEqual([2, expect.stringContaining('did not finish on real timers')]);
    expect(output).toMatch(/Still running:\n {2}test\/stuck.test.js {2}never ends\n/);
  });

  test('without the set-up, report fails and says what to do', () => {
    setScript(project, runner.without, { ava: { failWithoutAssertions: false } });
    project.write({
      'empty.config.mjs': 'export default {};',
      'plain.test.js': `${header}\ntest('waits', async () => {});`,
    });
    const { status, output } = project.shell(`${BIN} report -- npm test`);
    expect([status, output]).toEqual([1, expect.stringContaining(runner.advice)]);
    expect(output).not.toMatch(/\b[1-9]\d* fail/);
  });
});

describe('withVirtualTime', () => {
  const project = useExample('jest');

  test('finds its preset under check, and is absent from the real run', () => {
    project.write({
      'jest.config.js': `const { withVirtualTime } = require('babel-plugin-virtual-time/jest');
        module.exports = withVirtualTime({ preset: './preset.js' });`,
      'preset.js': 'module.exports = { transform: {} };',
      'met.test.js': `test('tells what it meets', async () => {
        require('fs').appendFileSync('met', '__virtualTime' in globalThis ? 'v' : 'r');
      });`,
    });
    const { status, output } = project.shell(`${BIN} check -- jest met.test`, WITH_CACHES);
    expect([status, output]).toEqual([0, expect.stringContaining('No verdict changed.')]);
    expect(fs.readFileSync(path.join(project.directory, 'met'), 'utf8')).toBe('vr');
  });
});
