// node scripts/check-integrations.mjs [name...]
//
// Builds without each of the Node host's integrations in turn, and demands that a test then fails.
// An integration's tests are those that a comment such as `// @integration zlib: a title` names, by
// a pattern for the title in the comment's file, or else all in the files that are named after it.
// __tests__/e2e/browser/integrations.test.ts does the same for the page's integrations.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

const INTEGRATIONS = fs
  .readdirSync('helpers/hosts/node/integrations')
  .map((entry) => path.basename(entry, '.ts'))
  .filter((name) => name !== 'index');

/** The unit tests use no host. The runtime's are quicker than the end-to-end ones. */
const TEST_FILES = ['__tests__/helpers', '__tests__/e2e']
  .flatMap((top) => fs.readdirSync(top, { recursive: true }).map((file) => path.join(top, file)))
  .filter((file) => file.endsWith('.test.ts'));

function testsOf(name) {
  const comment = new RegExp(`^ *// @integration ${name}: (.+)`, 'gm');
  const marked = TEST_FILES.flatMap((file) =>
    [...fs.readFileSync(file, 'utf8').matchAll(comment)].map(([, title]) => ({ file, title })),
  );
  const named = TEST_FILES.filter((file) => path.basename(file).includes(name));
  return marked.length > 0 ? marked : named.map((file) => ({ file, title: '' }));
}

/** The builds go into a copy, so that `dist` never lacks an integration. */
function copyProject() {
  const copy = fs.mkdtempSync(path.join(fs.realpathSync(tmpdir()), 'virtual-time-left-out-'));
  process.on('exit', () => fs.rmSync(copy, { recursive: true }));
  const filter = (file) => !/^(?:\.git|dist|benchmarks)$|node_modules$/.test(file);
  fs.cpSync('.', copy, { recursive: true, filter });
  fs.symlinkSync(path.resolve('node_modules'), path.join(copy, 'node_modules'));
  return copy;
}

/** A run that stops at a failure skips its hooks, and so may leave a server behind. */
function endGroup(pid) {
  try {
    if (pid > 0) process.kill(-pid, 'SIGKILL');
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

/** Returns `{ failed: title }` at the first failure, or else `{ passed: count }`. */
function runWithout(cwd, name, { file, title }) {
  const env = { ...process.env, LEFT_OUT: name };
  execFileSync(process.execPath, ['scripts/build.mjs', '--no-types'], { cwd, env });
  const jest = ['node_modules/jest/bin/jest.js', '--runInBand', '--runTestsByPath', file];
  const reporter = '--reporters=./__tests__/support/first-failure.js';
  // The plugin is the same in every build, so its output can be kept.
  const flags = ['-t', title, reporter, '--cache', '--cacheDirectory=jest-cache'];
  const { pid, stdout, stderr } = spawnSync(process.execPath, [...jest, ...flags], {
    cwd,
    encoding: 'utf8',
    timeout: 300_000,
    detached: true,
  });
  endGroup(pid);
  const outcome = /^outcome: (.*)/m.exec(stdout);
  if (!outcome) throw new Error(`Without "${name}", ${file} gave no result:\n${stdout}${stderr}`);
  return JSON.parse(outcome[1]);
}

/** Returns what is wrong, if anything is. */
function check(copy, name) {
  const tests = testsOf(name);
  if (tests.length === 0) return `has no test. Name one with "// @integration ${name}: title".`;
  let passed = 0;
  for (const test of tests) {
    const outcome = runWithout(copy, name, test);
    if (outcome.failed) return void console.log(`✓ ${name}: ${outcome.failed}`);
    passed += outcome.passed;
  }
  const files = tests.map(({ file }) => file).join(', ');
  if (passed > 0) return `is not needed by its ${passed} tests in ${files}.`;
  return `has no test that ran in ${files}. Check the title, and what it needs of this machine.`;
}

const given = process.argv.slice(2);
const names = given.length > 0 ? given : INTEGRATIONS;
const unknown = names.find((name) => !INTEGRATIONS.includes(name));
if (unknown) throw new Error(`No integration "${unknown}". There are: ${INTEGRATIONS.join(', ')}.`);

const copy = copyProject();

// If tests failed in the copy for another reason, every integration would seem to be needed.
const control = runWithout(copy, '', { file: '__tests__/helpers/host/clocks.test.ts', title: '' });
if (!control.passed) throw new Error(`With nothing left out: ${JSON.stringify(control)}`);

for (const name of names) {
  const problem = check(copy, name);
  if (!problem) continue;
  console.log(`✗ ${name} ${problem}`);
  process.exitCode = 1;
}
