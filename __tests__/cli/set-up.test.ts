import { setUpAdvice } from '../../cli/suite/advice';
import { folderWith } from './support';

const advice = (manifest, files = {}, command = 'npm test') =>
  setUpAdvice(
    command.split(' '),
    undefined,
    folderWith({ 'package.json': JSON.stringify(manifest), ...files }),
  ).join('\n');

const REGISTER = 'babel-plugin-virtual-time/register';
const jestScript = { scripts: { test: 'jest' } };

test.each([
  [
    'ts-jest, in an ES module',
    jestScript,
    { 'jest.config.ts': "export default { preset: 'ts-jest' };" },
    /with ts-jest, wrap the config in jest.config.ts:\s+import .*\s+export default withVirtualTime\(config\)/,
  ],
  [
    'Next',
    jestScript,
    { 'jest.config.js': "const nextJest = require('next/jest');", '.babelrc': '{}' },
    /module.exports = withVirtualTime\(createJestConfig\(config\)\);\n/,
  ],
  [
    'swc, set in package.json',
    { ...jestScript, jest: { transform: { '.ts': '@swc/jest' } } },
    {},
    /with @swc\/jest, keep your JSON config[^]*withVirtualTime\(require\(".\/package.json"\).jest\)/,
  ],
  [
    'a config named in the script',
    { scripts: { test: 'jest -c unit.config.cjs' } },
    { 'unit.config.cjs': '', 'jest.config.js': '' },
    /wrap the config in unit.config.cjs/,
  ],
  [
    'Jest with no config, in a package of ES modules',
    { ...jestScript, type: 'module' },
    {},
    /create jest.config.js:[^]*export default withVirtualTime\(\{\}\);/,
  ],
  [
    'Create React App',
    { scripts: { test: 'react-scripts test' } },
    {},
    /withVirtualTime\(createJestConfig\(resolve, __dirname, false\)\)/,
  ],
  ['a Babel config', jestScript, { '.babelrc': '{}' }, /add the plugin to .babelrc/],
  [
    'a script that runs another, beside an unused runner',
    { scripts: { test: 'npm run unit', unit: 'c8 mocha' }, devDependencies: { jest: '30' } },
    {},
    /mocha --require babel-plugin-virtual-time\/register/,
  ],
  [
    'a runner that only the dependencies name',
    { scripts: { test: 'make test' }, devDependencies: { vitest: '4' } },
    { 'vite.config.ts': '' },
    /add the plugin in vite.config.ts/,
  ],
  ['a project without Babel', jestScript, {}, /npm install --save-dev @babel\/core/],
  [
    'a set-up that is only a comment',
    jestScript,
    { 'jest.config.js': "// require('babel-plugin-virtual-time/jest')" },
    /wrap the config/,
  ],
  [
    'a Babel config that the transformer does not read',
    { ...jestScript },
    {
      'jest.config.js': "exports.preset = 'ts-jest';",
      '.babelrc': '{ "plugins": ["virtual-time"] }',
    },
    /wrap the config/,
  ],
  ['the switch', { scripts: { test: 'VIRTUAL_TIME=off jest' } }, {}, /sets VIRTUAL_TIME=off/],
  ['no known runner', { scripts: { test: 'tape' } }, {}, /Neither the command nor package.json/],
])('%s', (_name, manifest, files, expected) => {
  expect(advice(manifest, files)).toMatch(expected);
});

test('a broken package.json leaves the command to go by', () => {
  expect(advice({}, { 'package.json': '{' }, 'node --test')).toContain('For node:test');
});

test.each([
  ['the test command', { scripts: { test: `mocha -r ${REGISTER}` } }, {}],
  ['.mocharc.yml', { scripts: { test: 'mocha' } }, { '.mocharc.yml': `require: ${REGISTER}` }],
  ['the "ava" key', { scripts: { test: 'ava' }, ava: { require: [REGISTER] } }, {}],
  ['.babelrc', jestScript, { '.babelrc': '{ "plugins": ["virtual-time"] }' }],
  [
    'vite.config.js',
    { scripts: { test: 'vitest' } },
    { 'vite.config.js': "import virtualTime from 'babel-plugin-virtual-time/vite';" },
  ],
])('a line that is in %s already is not advised again', (place, manifest, files) => {
  const text = advice(manifest, files);
  expect(text).toContain(`The set-up is in ${place}`);
  expect(text).not.toContain('babel-plugin-virtual-time');
});

test('the mode is blamed only where it is set', () => {
  const withOptions = (options) =>
    advice(jestScript, { '.babelrc': JSON.stringify({ plugins: [['virtual-time', options]] }) });
  expect(withOptions({ mode: 'opt-in' })).toContain("Its mode is 'opt-in'.");
  expect(withOptions({})).not.toContain('opt-in');
});
