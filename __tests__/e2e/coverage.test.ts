// @real-time

// Each tool has to report the same counts with this package as without it.
import fs from 'node:fs';
import path from 'node:path';
import { NAME, succeeded, useExample } from './support/project';

/** Hooks, shared tests and hints, in a file that counts towards coverage. Some of it never runs. */
const SUPPORT = `/* istanbul ignore next -- @preserve */
function ignored() {
  return 1;
}
const shop = { basket: [] };
function useBasket(isFull) {
  beforeEach(async () => {
    await (isFull ? fill() : Promise.resolve());
    for await (const item of [1]) shop.basket.push(item);
  });
  afterEach(empty);
  afterEach(/* istanbul ignore next -- @preserve */ () => {});
}
function useUser() {
  beforeEach(async () => await fill());
  afterEach(() => void (shop.user = undefined));
}
function behavesLikeShop() {
  it('is open', async () => {
    if (shop.isClosed) await fill();
    await null;
  });
}
async function fill() {
  await null;
}
async function empty() {
  shop.basket = await [];
}`;
const NAMES = '{ behavesLikeShop, ignored, useBasket, useUser }';
const SUITE = `useBasket(false);
behavesLikeShop();
it('says who runs it', async () => {
  process.stdout.write(\`runtime \${typeof __virtualTime}\\n\`);
});`;

const commonJs = (header = '') => ({
  'shop/package.json': '{}',
  'shop/support.js': `${header}${SUPPORT}\nmodule.exports = ${NAMES};\n`,
  'shop/a.test.js': `${header}const ${NAMES} = require('./support.js');\n${SUITE}\n`,
});

/** Compares what `read` makes of a run with us and of one without. */
function expectSameCoverage(project, command, read) {
  const [ours, plain] = [{}, { VIRTUAL_TIME_ABSENT: '1' }].map((env) => {
    const output = succeeded(project.shell(command, env));
    return { runtime: /runtime (\w+)/.exec(output)[1], coverage: read(output) };
  });
  expect([ours.runtime, plain.runtime]).toEqual(['object', 'undefined']);
  expect(Object.keys(plain.coverage).join()).toContain('support');
  expect(ours.coverage).toEqual(plain.coverage);
}

/** For each file, the line and the count of every statement, function and branch. */
function countsIn(project) {
  const file = path.join(project.directory, 'coverage/coverage-final.json');
  const report = JSON.parse(fs.readFileSync(file, 'utf8'));
  fs.rmSync(file);
  const list = (places, counts) =>
    Object.entries(places).map(([id, at]) => `${(at.loc ?? at).start.line}: ${counts[id]}`);
  return Object.fromEntries(
    Object.entries(report).map(([name, each]) => [
      path.basename(name),
      {
        statements: list(each.statementMap, each.s),
        functions: list(each.fnMap, each.f),
        branches: list(each.branchMap, each.b),
      },
    ]),
  );
}

const TOOLS = {
  '@vitest/coverage-istanbul': '4',
  '@vitest/coverage-v8': '4',
  c8: '10',
  nyc: '17',
};

describe('Vitest', () => {
  const project = useExample('vitest', TOOLS);

  test.each(['v8', 'istanbul'])('with the provider %s', (provider) => {
    project.write({
      'shop/support.js': `${SUPPORT}\nexport ${NAMES};\n`,
      'shop/typed.ts': `${SUPPORT}\nexport ${NAMES};\n`,
      'shop/inline.js': `export const one = () => 1;
        if (import.meta.vitest) {
          const { it } = import.meta.vitest;
          it('is inside its source', async () => void (await one()));
        }`,
      'shop/a.test.js': `import ${NAMES} from './support.js';
        import * as typed from './typed.ts';
        typed.useBasket(true);\n${SUITE}`,
      'shop.config.js': `import virtualTime from '${NAME}/vite';
        export default { plugins: [virtualTime()], test: { globals: true, includeSource: ['shop/*'] } };`,
    });
    const flags = `--coverage --coverage.provider=${provider} --coverage.reporter=json`;
    const command = `vitest run --config shop.config.js ${flags} shop`;
    expectSameCoverage(project, command, () => countsIn(project));
  });
});

describe('register', () => {
  const project = useExample('vitest', TOOLS);
  const node = `node -r ${NAME}/register`;
  const header = "const { afterEach, beforeEach, it } = require('node:test');\n";
  beforeAll(() => project.write(commonJs(header)));

  test.each(['c8', 'nyc'])('under %s, test files included', (tool) => {
    const command = `${tool} --reporter=json --exclude=none ${node} shop/a.test.js`;
    expectSameCoverage(project, command, () => countsIn(project));
  });

  // Node's count of lines is off in any file that a loader has changed.
  test("under Node's own coverage, in functions and branches", () => {
    const reporters = ['lcov', 'tap'].map(
      (name) => `--test-reporter=${name} --test-reporter-destination=stdout`,
    );
    const flags = `--enable-source-maps --experimental-test-coverage ${reporters.join(' ')}`;
    const command = `${node} --test ${flags} shop/a.test.js`;
    const totalsIn = (output) =>
      Object.fromEntries(
        [...output.matchAll(/^SF:(.*)([^]*?)end_of_record/gm)].map(([, name, record]) => [
          name,
          record.match(/^(?:FN|BR)[FH]:\d+/gm),
        ]),
      );
    expectSameCoverage(project, command, totalsIn);
  });
});

describe('Jest', () => {
  const project = useExample('swc-jest');
  const babel = (plugins) => ({ js$: ['babel-jest', { configFile: false, plugins }] });
  const wrapped = (transform) =>
    `require('${NAME}/jest').withVirtualTime(${JSON.stringify({ transform })})`;

  describe.each([
    ['around babel-jest', wrapped(babel([]))],
    ['around swc', wrapped({ js$: '@swc/jest' })],
    ['with no transformer', wrapped({})],
    ['as a Babel plugin', JSON.stringify({ transform: babel(['virtual-time']) })],
  ])('%s', (_how, config) => {
    test.each(['babel', 'v8'])('with the provider %s', (provider) => {
      project.write({ ...commonJs(), 'shop.config.js': `module.exports = ${config};` });
      const flags = `--coverage --coverageProvider=${provider} --coverageReporters=json`;
      const command = `jest -i --config shop.config.js --cacheDirectory=cache shop/a ${flags}`;
      expectSameCoverage(project, command, () => countsIn(project));
    });
  });
});
