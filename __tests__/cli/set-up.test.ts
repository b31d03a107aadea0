import { setUpAdvice } from '../../cli/set-up/advice';
import { folderWith } from './support';

const advice = (manifest, files = {}, command = 'npm test') =>
  setUpAdvice(
    command.split(' '),
    undefined,
    folderWith({ 'package.json': JSON.stringify(manifest), ...files }),
  ).join('\n');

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
    /module.exports = withVirtualTime\(createJestConfig\(config\)\);\n\nIf/,
  ],
  [
    'swc, set in package.json',
    { ...jestScript, jest: { transform: { '.ts': '@swc/jest' } } },
    {},
    /with @swc\/jest, move the "jest" key of package.json into a new jest.config.js/,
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
    /create jest.config.js:[^]*export default withVirtualTime\(\{\}\);\n\nIf/,
  ],
  [
    'Create React App',
    { scripts: { test: 'react-scripts test' } },
    {},
    /withVirtualTime\(createJestConfig\(resolve, __dirname, false\)\)/,
  ],
  ['a Babel config', jestScript, { '.babelrc': '{}' }, /Or add the plugin to .babelrc/],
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
  ['the switch', { scripts: { test: 'VIRTUAL_TIME=off jest' } }, {}, /sets VIRTUAL_TIME=off/],
  ['no known runner', { scripts: { test: 'tape' } }, {}, /Neither the command nor package.json/],
])('%s', (_name, manifest, files, expected) => {
  expect(advice(manifest, files)).toMatch(expected);
});

test('a broken package.json leaves the command to go by', () => {
  expect(advice({}, { 'package.json': '{' }, 'node --test')).toContain('For node:test');
});
