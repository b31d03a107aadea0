// @real-time

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import manifest from '../../package.json';
import { BIN, jsonOf, WITH_CACHES } from './command-support';
import { useExample } from './support/project';

const REGISTER = 'babel-plugin-virtual-time/register';
const MOCHA = `mocha --timeout=20s --require ${REGISTER}`;

const project = useExample('mocha-esm');
const inProject = (file) => path.join(project.directory, file);
const read = (file) => fs.readFileSync(inProject(file), 'utf8');

function expectEnd(command, status, text) {
  const result = project.shell(`${BIN} ${command}`, WITH_CACHES);
  expect(result).toEqual({ status, output: expect.stringContaining(text) });
  return result.output;
}

/** An orphan stays a zombie where nothing reaps it. */
function isAlive(pid) {
  const { error, stdout } = spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' });
  if (error) throw error;
  return /^[^Z]/.test(stdout.trim());
}

describe('check', () => {
  test('counts a file that no longer loads, and the tests that it kept from running', () => {
    project.write({
      'stray.js': "it('a', async () => {\n  // @real-time\n  const b = 1;\n});",
      'other.js': "it('b', async () => {});",
    });
    const output = expectEnd(
      `check -- ${MOCHA} stray.js other.js`,
      1,
      'stray.js  (the file itself)',
    );
    expect(output).toContain('applies to no test');
    expect(output).toContain('No comment cures it.');
    expect(output).toContain('The above kept 2 tests from running.');
  });

  test('cures a hook at its block, and leaves alone what it kept from running', () => {
    const code = `import { pbkdf2Sync } from 'node:crypto';
describe('outer', () => {
  describe('stamps', () => {
    before(async () => {
      const start = Date.now();
      pbkdf2Sync('a', 'b', 10_000, 32, 'sha512');
      if (Date.now() === start) throw new Error('same stamp');
    });
    it('a', async () => {});
  });
});`;
    project.write({ 'hook.js': code });
    expectEnd(`check --write -- ${MOCHA} hook.js`, 1, 'Wrote 1 comment to hook.js.');
    expect(read('hook.js')).toBe(
      code.replace("  describe('stamps'", '  // @virtual-time clock=natural\n$&'),
    );
  });

  test('does not wait out the timer of a test that timed out', () => {
    project.write({
      'long.js': `import fs from 'node:fs';
        it('passes', async () => {});
        it('sleeps once', async function () {
          if (globalThis.__virtualTime || fs.existsSync('slept')) return;
          fs.writeFileSync('slept', '');
          this.timeout(1);
          await new Promise((resolve) => setTimeout(resolve, 3_600_000));
        });`,
    });
    expectEnd(`check -- ${MOCHA} long.js`, 0, 'Flaky on real timers');
  });

  test('cannot judge a suite in which every test has opted out', () => {
    project.write({ 'out.js': "// @real-time\nit('a', async () => {});" });
    expectEnd(`check -- ${MOCHA} out.js`, 2, 'No test was compared');
    expectEnd(`report -- ${MOCHA} out.js`, 1, '1 test opted out, and there was no other');
  });

  test('cannot judge without the set-up, a runner, a test, or an end', () => {
    project.write({
      'dies.js': "it('dies', async () => { process.kill(process.pid, 'SIGKILL'); });",
      'quick.js': "it('a', async () => {});",
      'broken.js': "throw new Error('broken on any clock');",
    });
    expectEnd('check --json out.json -- mocha quick.js', 2, `mocha --require ${REGISTER}`);
    expect(jsonOf(project)).toMatchObject({ version: 1, exitCode: 2, error: expect.any(String) });
    expectEnd('check -- echo hello', 2, 'Its output ends:\n  | hello');
    expectEnd('check -- mocha dies.js', 2, 'was killed by SIGKILL');
    expectEnd('check -- mocha broken.js', 2, 'broken on any clock');
    expectEnd('check --hang-limit 1 -- sleep 60', 2, 'No test was running.');
  });
});

describe('habits', () => {
  test('help, version and bad arguments', () => {
    expectEnd('--help', 0, 'Usage: virtual-time');
    expectEnd('--version', 0, manifest.version);
    expectEnd('check --wrte -- mocha', 2, 'Unknown flag "--wrte"');
    expectEnd('report -- no-such-runner', 2, 'The command "no-such-runner" was not found.');
    expectEnd('report --json nowhere/out.json -- touch ran', 2, '--json cannot write');
    expect(fs.existsSync(inProject('ran'))).toBe(false);
  });

  test('bad arguments replace an old result, and no other file', () => {
    project.write({ 'stale.json': '{ "version": 1, "exitCode": 0 }', 'mine.js': 'mine' });
    expectEnd('check --json stale.json --wrte -- mocha', 2, 'Unknown flag');
    expect(jsonOf(project, 'stale.json')).toMatchObject({ exitCode: 2 });
    expectEnd('check jest --json mine.js', 2, 'Put -- before your test command');
    expect(read('mine.js')).toBe('mine');
  });

  test('report names a test that hangs, and ends it', () => {
    project.write({
      'stuck.js':
        "it('blocks', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0));",
    });
    expectEnd(
      `report --hang-limit 1 -- ${MOCHA} stuck.js`,
      2,
      'Still running:\n  stuck.js:1  blocks',
    );
  });

  test('report takes the blame for its own wait, and ends in the ratio', () => {
    project.write({
      'own.js': `import { execFile } from 'node:child_process';
        it('dozes', () => new Promise((resolve) => setTimeout(resolve, 500)));
        it('spawns', (done) => void execFile('true', done));`,
    });
    const output = expectEnd(`report -- ${MOCHA} own.js`, 0, 'This wait is ours.');
    expect(output).toMatch(/× as (?:fast|long) .* so this suite gains no time\. .*\n$/);
  });

  test('check says how to install Babel where it is missing', () => {
    const lone = fs.mkdtempSync(path.join(tmpdir(), 'no-babel-'));
    const installed = inProject(`node_modules/${manifest.name}`);
    fs.cpSync(installed, lone, { recursive: true, verbatimSymlinks: true });
    const result = project.shell(`node ${lone}/${manifest.bin['virtual-time']} check -- mocha`, {
      NODE_PATH: '',
    });
    fs.rmSync(lone, { recursive: true });
    expect(result).toEqual({
      status: 2,
      output: expect.stringMatching(/^virtual-time: .*npm install --save-dev @babel\/core.*\n$/),
    });
  });

  test('arguments pass through no shell, and the exit code comes back', () => {
    const args = ['a b', '$HOME', '*', '; echo x', '', '--help', '--'];
    project.write({
      'args.js': 'console.log(JSON.stringify(process.argv.slice(2))); process.exit(7);',
    });
    const quoted = args.map((arg) => `'${arg}'`).join(' ');
    expectEnd(`report -- node args.js ${quoted}`, 7, JSON.stringify(args));
  });

  test('a pipe that closes early does not end it', () => {
    project.write({ 'piped.js': "it('a', async () => {});" });
    project.shell(`${BIN} check --json piped.json -- ${MOCHA} piped.js 2>&1 | true`);
    expect(jsonOf(project, 'piped.json')).toMatchObject({ exitCode: 0, changed: [] });
  });

  test('report names each thing that a test waits for, at its own line', () => {
    project.write({
      'waits.js': `import { execFile, execFileSync } from 'node:child_process';
        it('first', (done) => void execFile('sleep', ['0.2'], done));
        it('second', (done) => void execFile('sleep', ['0.2'], done));
        it('blocks', () => void execFileSync('sleep', ['0.2']));
        const sleep = () => new Promise((resolve) => setTimeout(resolve, 200));
        it('asks', () => scope.realTime(sleep));
        // @real-time
        it('opts out', sleep);`,
    });
    expectEnd(`report --json out.json -- ${MOCHA} waits.js`, 0, 'Slowest tests that still wait');
    const reasons = jsonOf(project).slowest.map(({ title, reason }) => [title, reason]);
    expect(Object.fromEntries(reasons)).toMatchObject({
      first: { kind: 'ownClock', name: 'a child process', location: 'waits.js:2' },
      second: { kind: 'ownClock', name: 'a child process', location: 'waits.js:3' },
      blocks: { kind: 'blocking', name: 'a child process', location: 'waits.js:4' },
      asks: { kind: 'asked', name: 'scope.realTime' },
      'opts out': { kind: 'asked', name: 'opted out' },
    });
  });

  test('a half-written record is left out, with a warning', () => {
    project.write({
      'cut.js': `import fs from 'node:fs';
        it('a', async () => fs.writeFileSync(process.env.VIRTUAL_TIME_RECORDS + '/cut', '{"vers'));`,
    });
    const output = expectEnd(`report -- ${MOCHA} cut.js`, 0, 'Left out 1 half-written record.');
    expect(output).toContain('1 test ran on the virtual clock');
  });

  test.each(['check', 'report'])(
    'Ctrl-C ends all that %s started, and leaves no file and no old result',
    async (name) => {
      const temporary = fs.mkdtempSync(inProject('tmp-'));
      project.write({
        'stubborn.cjs': `process.on('SIGINT', () => {});
        setTimeout(() => {}, 120_000);
        if (process.send) require('fs').writeFileSync('${name}.pids', process.pid + ' ' + process.ppid);
        else require('child_process').fork(__filename);`,
      });
      project.write({ 'old.json': '{ "version": 1, "exitCode": 0 }' });
      const args = [name, '--json', 'old.json', '--', process.execPath, 'stubborn.cjs'];
      const child = spawn(process.execPath, [BIN, ...args], {
        cwd: project.directory,
        env: { ...process.env, TMPDIR: temporary },
        stdio: 'ignore',
      });
      const exit = once(child, 'exit');
      const hasBegun = () => fs.existsSync(inProject(`${name}.pids`)) && read(`${name}.pids`);
      while (!hasBegun() && child.exitCode === null) await sleep(20);
      expect(fs.readdirSync(temporary)).toHaveLength(1);

      child.kill('SIGINT');
      expect(await exit).toEqual([null, 'SIGINT']);
      expect(fs.readdirSync(temporary)).toEqual([]);
      expect(jsonOf(project, 'old.json')).toMatchObject({ exitCode: 2 });
      const pids = read(`${name}.pids`).split(' ');
      for (let tries = 0; tries < 100 && pids.some(isAlive); tries++) await sleep(100);
      expect(pids.filter(isAlive)).toEqual([]);
    },
  );
});
