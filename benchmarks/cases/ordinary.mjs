// What suites that hardly wait pay: whole processes, with warm caches and with none.
import fs from 'node:fs';
import path from 'node:path';
import { contest, each } from '../support/contest.mjs';
import { costs, count } from '../support/report.mjs';
import { copyOfPackage, node, PLUGIN, PRESETS, tool, WORK, write } from '../support/workspace.mjs';

const SIDES = ['ours', 'plain'];
const REGISTER = `${PLUGIN}/register`;
const times = (length, make) => Array.from({ length }, (_, n) => make(n));

const JEST_CACHE = path.join(WORK, 'jest-cache');

/** Ours holds Node's compiled code too. */
function removeCaches(cwd) {
  const folders = [WORK, cwd].flatMap((base) =>
    ['.cache', '.vite'].map((name) => path.join(base, 'node_modules', name)),
  );
  for (const folder of [JEST_CACHE, ...folders])
    fs.rmSync(folder, { recursive: true, force: true });
}

/**
 * Yields a row, warm and cold. `command(isOurs)` gives Node's arguments, and `passed` finds the
 * count of passed tests.
 */
async function* compare(work, rounds, cwd, passed, command) {
  const run = (side) => {
    const env = { NO_COLOR: '1', BABEL_DISABLE_CACHE: undefined, NODE_COMPILE_CACHE: undefined };
    const { ms, stdout } = node(command(side === 'ours'), { cwd, env });
    return { value: ms, work: Number(passed.exec(stdout)[1]) };
  };
  const runCold = (side) => (removeCaches(cwd), run(side));
  const [, { work: expectedWork }] = SIDES.map(run);
  const measure = async (takeSample) => {
    const contenders = each(SIDES, takeSample);
    const { ours, plain } = await contest({ rounds, expectedWork, contenders });
    return costs(work(count(expectedWork)), ours, 'without it', plain);
  };
  yield { ...(await measure(run)), cold: await measure(runCold) };
}

const sourceFile = (n) => `// Prices an order, and checks it.
export class Order${n} {
  lines = [];
${times(
  12,
  (step) => `  step${step}(price, quantity = 1) {
    if (!Number.isFinite(price)) throw new TypeError(\`Not a price: \${price}\`);
    this.lines.push({ price, quantity, step: ${step} });
    return this;
  }`,
).join('\n')}
  async total() {
    return this.lines.reduce((sum, { price, quantity }) => sum + price * quantity, 0);
  }
}`;

/** Twenty tests, half of them async, of the modules named. */
function testFile(header, modules) {
  const testOf = (n) => {
    const order = `new Order${modules[n % modules.length]}().step1(${n}, 2)`;
    return n % 2
      ? `test('total ${n}', async () => { check(await ${order}.total(), ${2 * n}); });`
      : `test('lines ${n}', () => { check(${order}.lines.length, 1); });`;
  };
  const imports = modules.map((n) => `import { Order${n} } from './src/${n}.js';`);
  return [header, ...imports, ...times(20, testOf)].join('\n');
}

function writeProject(folder, header, files, modulesPerFile) {
  write(`${folder}/package.json`, JSON.stringify(folder === 'jest' ? {} : { type: 'module' }));
  times(100, (n) => write(`${folder}/src/${n}.js`, sourceFile(n)));
  times(files, (file) => {
    const modules = times(modulesPerFile, (n) => (file * modulesPerFile + n) % 100);
    write(`${folder}/${file}.test.js`, testFile(header, modules));
  });
  return path.join(WORK, folder);
}

const EXPECT = 'const check = (actual, expected) => expect(actual).toBe(expected);';
const TAP_PASSED = /^# pass (\d+)/m;
const JSON_PASSED = /"numPassedTests":(\d+)/;
const nodeTest = (isOurs) => [...(isOurs ? ['-r', REGISTER] : []), '--test', '--test-reporter=tap'];

/** Writes a config for each side, and returns the command. */
function jestIn(folder) {
  const config = JSON.stringify({
    cacheDirectory: JEST_CACHE,
    transform: { '\\.js$': ['babel-jest', { configFile: false, presets: PRESETS }] },
  });
  write(`${folder}/false.config.js`, `module.exports = ${config};`);
  write(
    `${folder}/true.config.js`,
    `module.exports = require('${PLUGIN}/jest').withVirtualTime(${config});`,
  );
  return (isOurs) => [
    tool('jest/bin/jest.js'),
    '--runInBand',
    '--json',
    `--config=${isOurs}.config.js`,
  ];
}

export async function* application({ rounds, isSmall }) {
  const files = isSmall ? 2 : 10;
  const cwd = path.join(WORK, 'shop');
  write('shop/package.json', '{}');
  const suite = fs.readFileSync(path.join(cwd, 'suite.js'), 'utf8');
  times(files, (file) => write(`shop/${file}.test.js`, suite));
  const title = (tests) => `An HTTP service under Jest: ${tests} tests, of which one in ten waits`;
  yield* compare(title, rounds, cwd, JSON_PASSED, jestIn('shop'));
}

export async function* runners({ rounds, isSmall }) {
  const files = isSmall ? 2 : 10;
  const titled = (runner) => (tests) => `${runner}: ${tests} tests in ${files} files`;
  const forJest = writeProject('jest', EXPECT, files, 5);
  yield* compare(titled('Jest'), rounds, forJest, JSON_PASSED, jestIn('jest'));

  write('vitest/false.config.js', 'export default {};');
  write(
    'vitest/true.config.js',
    `import virtualTime from '${PLUGIN}/vite'; export default { plugins: [virtualTime()] };`,
  );
  const header = `import { expect, test } from 'vitest'; ${EXPECT}`;
  const forVitest = writeProject('vitest', header, files, 5);
  yield* compare(titled('Vitest'), rounds, forVitest, JSON_PASSED, (isOurs) => [
    tool('vitest/vitest.mjs'),
    ...['run', '--reporter=json', `--config=${isOurs}.config.js`],
  ]);
}

export async function* register({ isSmall }) {
  const header = "import { equal as check } from 'node:assert'; import { test } from 'node:test';";
  const cwd = writeProject('register', header, 1, 100);
  const title = () => '`node:test`: one file that loads 100 source files';
  yield* compare(title, isSmall ? 1 : 21, cwd, TAP_PASSED, nodeTest);
}

export async function* published({ rounds, isSmall }) {
  const lunr = copyOfPackage('lunr');
  write('suites/lunr/node_modules/chai.js', "module.exports = require('../test/env/chai.js');");
  const flags = ['--no-config', '--no-package', '--ui=tdd', '--require=./test/test_helper.js'];
  const registerFile = path.join(WORK, 'node_modules', PLUGIN, 'dist/adapters/register/index.js');
  yield* compare(
    (tests) => `lunr's own suite: ${tests} tests under Mocha`,
    isSmall ? 1 : 11,
    lunr,
    /(\d+) passing/,
    (isOurs) => [
      tool('mocha/bin/mocha.js'),
      ...(isOurs ? ['--require', registerFile] : []),
      ...[...flags, '--reporter=dot', 'test/*.js'],
    ],
  );

  const cwd = copyOfPackage('find-my-way');
  const files = fs.readdirSync(path.join(cwd, 'test')).filter((name) => name.endsWith('.test.js'));
  const paths = files.slice(0, isSmall ? 2 : 20).map((name) => `test/${name}`);
  yield* compare(
    (tests) =>
      `find-my-way's own suite: its first ${paths.length} files, ${tests} tests under \`node:test\``,
    Math.min(rounds, 3),
    cwd,
    TAP_PASSED,
    (isOurs) => [...nodeTest(isOurs), ...paths],
  );
}
