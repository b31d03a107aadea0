// @real-time

import fs from 'node:fs';
import path from 'node:path';
import { BIN, jsonOf, WITH_CACHES } from './command-support';
import { useExample } from './support/project';

const MOCHA = 'mocha --timeout=20s -r babel-plugin-virtual-time/register';
const IS_REAL = "process.env.VIRTUAL_TIME === 'off'";
const PASSES = "it('passes', async () => {});";
const CHANGES = `it('changes', async () => { if (!(${IS_REAL})) throw new Error('no'); });`;
/** A comment cures this one. */
const NEEDS_TIME = `it('takes time', async () => {
  const start = Date.now();
  require('node:crypto').pbkdf2Sync('a', 'b', 20_000, 32, 'sha512');
  if (Date.now() === start) throw new Error('no time passed');
});`;

function check(project, command, before = '') {
  const { status, output } = project.shell(
    `${before} ${BIN} check --json out.json ${command}`,
    WITH_CACHES,
  );
  return { status, output, ...jsonOf(project) };
}

describe('under Mocha', () => {
  const project = useExample('mocha-esm');
  const read = (file) => fs.readFileSync(path.join(project.directory, file), 'utf8');

  test('a different failure in each virtual run is a change', () => {
    project.write({
      turn: '',
      'turns.cjs': `const fs = require('node:fs');
        if (!(${IS_REAL})) fs.appendFileSync('turn', '.');
        for (let n = 1; n < 9; n++) it('test ' + n, async () => {
          if (!(${IS_REAL}) && fs.statSync('turn').size === n) throw new Error('my turn');
        });`,
    });
    expect(check(project, `-- ${MOCHA} turns.cjs`)).toMatchObject({
      status: 1,
      output: expect.stringContaining('It differed in one run, and other tests in others.'),
    });
  });

  test('a test that mentions scope is excused only if it gets there', () => {
    project.write({
      'scoped.cjs': `it('gets there', async () => scope.runCurrent());
        it('fails first', async () => { if (${IS_REAL}) throw new Error('early'); await scope.runCurrent(); });`,
    });
    expect(check(project, `-- ${MOCHA} scoped.cjs`)).toMatchObject({
      status: 1,
      changed: [{ titles: ['fails first'] }],
      needClock: [{ titles: ['gets there'] }],
    });
  });

  test('what was not compared is named, with the reason', () => {
    project.write({
      'set-up.cjs': `${PASSES}
        describe('db', () => { before(async () => { throw new Error('down'); }); ${PASSES} });`,
      'not-set-up.cjs': PASSES,
    });
    const found = check(project, `-- sh -c '${MOCHA} set-up.cjs; mocha not-set-up.cjs'`);
    expect(found).toMatchObject({ status: 0, compared: 1 });
    expect(found.output).toContain(
      'Not on the virtual clock, so not compared (1):\n  not-set-up.cjs',
    );
    expect(found.output).toContain('set-up.cjs  db (outside its tests)');
    expect(found.output).toMatch(
      /\nNo verdict changed\. The run .*×.* not compared: see above\.\n$/,
    );
  });

  test('a block that bails hides no change behind it', () => {
    project.write({
      'bails.cjs': `describe('d', function () {
        this.bail(true);
        it('fails', async () => { throw new Error('always'); });
        ${CHANGES}
      });`,
    });
    expect(check(project, `-- ${MOCHA} bails.cjs`)).toMatchObject({
      status: 1,
      changed: [{ titles: ['d', 'changes'] }],
    });
  });

  test('a test that ends the process on the virtual clock is shown with the output', () => {
    project.write({
      'quits.cjs': `it('quits', async () => {
        if (!(${IS_REAL})) process.exit(void console.log('last words'));
      });`,
    });
    expect(check(project, `-- ${MOCHA} quits.cjs`)).toMatchObject({
      status: 1,
      output: expect.stringContaining('| last words'),
    });
  });

  test('a wrapper that keeps only the path still gives verdicts of both clocks', () => {
    project.write({ 'filtered.cjs': `${PASSES} it('needs it', async () => scope.runCurrent());` });
    expect(check(project, `-- sh -c 'env -i PATH="$PATH" ${MOCHA} filtered.cjs'`)).toMatchObject({
      status: 0,
      compared: 1,
      needClock: [{ titles: ['needs it'] }],
    });
  });

  test('a version manager that falls through to the next node is no loop', () => {
    project.write({
      'managed.cjs': PASSES,
      'manager/node': `#!/bin/sh
        for each in $(IFS=:; echo $PATH); do
          [ -x "$each/node" ] && [ "$each/node" != "$0" ] && exec "$each/node" "$@"
        done`,
    });
    fs.chmodSync(path.join(project.directory, 'manager/node'), 0o755);
    const found = check(project, `-- ${MOCHA} managed.cjs`, 'PATH="$PWD/manager:$PATH"');
    expect(found).toMatchObject({ status: 0, compared: 1 });
  });

  test('--write leaves each file whole when there is no room for it', () => {
    // The limit is in blocks of 512 or 1,024 bytes, by the shell.
    const code = `${NEEDS_TIME}\n${'// notes\n'.repeat(30_000)}`;
    project.write({ 'big.cjs': code });
    const found = check(project, `--write -- ${MOCHA} big.cjs`, 'ulimit -f 200;');
    expect(found.written).toEqual([
      expect.objectContaining({ problem: expect.stringContaining('EFBIG') }),
    ]);
    expect(read('big.cjs')).toBe(code);
    expect(fs.readdirSync(project.directory).filter((name) => name.endsWith('.tmp'))).toEqual([]);
  });
});

describe('under Jest', () => {
  const project = useExample('jest');
  const configured = (config) =>
    `module.exports = require('babel-plugin-virtual-time/jest').withVirtualTime(${JSON.stringify({ transform: {}, ...config })});`;

  test('a failure that an earlier file causes is a change', () => {
    project.write({
      'order/jest.config.js': configured(),
      // Jest runs the larger file first.
      'order/first.test.js': `${'// long\n'.repeat(50)}it('leaves a mark', async () => {
        if (!(${IS_REAL})) require('fs').writeFileSync('mark', '');
      });`,
      'order/second.test.js': `it('finds none', async () => {
        const found = require('fs').existsSync('mark');
        require('fs').rmSync('mark', { force: true });
        expect(found).toBe(false);
      });`,
    });
    expect(check(project, '-- jest -i -c order/jest.config.js')).toMatchObject({
      status: 1,
      changed: [{ titles: ['finds none'] }],
    });
  });

  test('projects with no name are told apart, even when they swap verdicts', () => {
    const projects = [true, false].map((flag) => ({ transform: {}, globals: { flag } }));
    project.write({
      'twins/jest.config.js': configured({ projects }),
      'twins/a.test.js': `it('a', async () => expect(${IS_REAL}).toBe(flag));`,
    });
    expect(check(project, '-- jest -i -c twins/jest.config.js')).toMatchObject({
      status: 1,
      changed: [
        { project: expect.stringMatching(/#\d/) },
        { project: expect.stringMatching(/#\d/) },
      ],
    });
  });

  test('a test that needs the clock does not hide an exit code', () => {
    project.write({
      'exit/jest.config.js': configured({ globalTeardown: './end.js' }),
      'exit/end.js': `module.exports = () => { if (!(${IS_REAL})) throw new Error('a threshold'); };`,
      'exit/a.test.js': `${PASSES} it('needs it', async () => scope.runCurrent());`,
    });
    const { status, output } = check(project, '-- jest -i -c exit/jest.config.js');
    expect([status, output]).toEqual([2, expect.stringContaining('a threshold')]);
  });

  test('tests behind a failing hook are not compared, and a package with no tests is no fault', () => {
    project.write({
      'hook/jest.config.js': configured(),
      'hook/a.test.js': `${PASSES}
        describe('db', () => { beforeAll(async () => { throw new Error('down'); }); it('reads', async () => {}); });`,
    });
    const jest = 'jest -i -c hook/jest.config.js';
    expect(check(project, `-- sh -c '${jest} --passWithNoTests nothing && ${jest}'`)).toMatchObject(
      {
        status: 0,
        compared: 1,
        notCompared: [
          { reason: 'commandFails' },
          { titles: ['db', 'reads'], reason: 'notReached' },
        ],
      },
    );
  });
});

describe('under AVA', () => {
  const project = useExample('ava');

  test('failing fast keeps no test from being compared', () => {
    project.write({
      'fast.js': `import it from 'ava';
        it.serial('fails', async (t) => t.fail());
        it.serial('follows', async (t) => t.pass());`,
    });
    expect(check(project, '-- ava --fail-fast fast.js')).toMatchObject({ status: 0, compared: 2 });
  });
});
