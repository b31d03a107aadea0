// Which packages the examples are tested with.
import fs from 'node:fs';
import path from 'node:path';

export const ROOT = path.resolve(__dirname, '../../..');
export const NAME = 'babel-plugin-virtual-time';
export const NODE_MAJOR = parseInt(process.versions.node);
export const BABEL_MAJOR = Number(process.env.BABEL_MAJOR ?? 7);

const STAY_ON_BABEL_7 = ['jest-29', 'react-native'];

function versionOf(name, version, example) {
  if (name.startsWith('@babel/') && BABEL_MAJOR === 8 && !STAY_ON_BABEL_7.includes(example)) {
    return '8';
  }
  if (NODE_MAJOR < 22) return version;
  if (name === 'vitest' || name.startsWith('@vitest/')) return '5';
  return name === 'ava' ? '8' : version;
}

export const manifestOf = (example) =>
  JSON.parse(fs.readFileSync(path.join(ROOT, 'examples', example, 'package.json'), 'utf8'));

/** What the example needs besides this package, in the versions that this run is to test. */
export const packagesOf = (example, extra) =>
  Object.fromEntries(
    Object.entries({ ...manifestOf(example).devDependencies, ...extra })
      .filter(([name]) => name !== NAME)
      .map(([name, version]) => [name, versionOf(name, version, example)]),
  );

const group = (examples, extra) =>
  Object.assign({}, ...examples.map((example) => packagesOf(example, extra)));

const MOCKS_AND_ADDONS = { msw: '2', bcrypt: '6', '@node-rs/bcrypt': '2' };

/**
 * Sets of packages that overlap are installed as one group, and each is then linked out of that.
 * A set that no group holds works too, but costs an install of its own.
 */
export const GROUPS = [
  group(['node-test', 'mocha', 'mocha-esm', 'jasmine', 'jasmine-esm'], {
    ...MOCKS_AND_ADDONS,
    '@babel/preset-typescript': '^7.29.17',
    '@types/node': '20',
    selfsigned: '3',
    tsx: '4',
  }),
  group(['jest', 'jest-esm', 'swc-jest'], {
    ...MOCKS_AND_ADDONS,
    '@fast-check/jest': '2',
    '@happy-dom/jest-environment': '20',
    '@testing-library/dom': '10',
    'fast-check': '4',
    'jest-date-mock': '1',
    'timezone-mock': '1',
    libsql: '0.5',
  }),
  group(['vitest', 'vitest-browser'], {
    '@fast-check/vitest': '0',
    '@vitest/coverage-istanbul': '4',
    '@vitest/coverage-v8': '4',
    c8: '10',
    'fast-check': '4',
    'happy-dom': '20',
    jsdom: '26',
    nyc: '17',
    vue: '3',
  }),
  group(['ts-jest', 'nest', 'next', 'angular']),
  group(['jest-29', 'react-native'], { 'react-native': '0.81', react: '19.1' }),
];
