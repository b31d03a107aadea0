// Runs the example suite on real timers, and then with the plugin.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import path from 'node:path';

const require = createRequire(import.meta.url);
const PRESETS = [
  ['@babel/preset-env', { targets: { node: 'current' } }],
  '@babel/preset-typescript',
];

function run(label, plugins) {
  const babel = { configFile: false, presets: PRESETS, plugins };
  const config = {
    roots: ['<rootDir>/examples/jest/test'],
    transform: { '\\.ts$': ['babel-jest', babel] },
    // The example is a package of its own, and this one is not installed in it.
    moduleNameMapper: {
      '^babel-plugin-virtual-time/helpers$': '<rootDir>/dist/helpers/entries/index.js',
      '^babel-plugin-virtual-time/helpers/(.*)$': '<rootDir>/dist/helpers/entries/$1',
    },
  };
  const args = ['--config', JSON.stringify(config), '--verbose', '--json', '--no-cache'];
  console.log(`\n${label}\n`);
  const jest = spawnSync(process.execPath, [require.resolve('jest/bin/jest'), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (jest.status !== 0) process.exit(1);
  const tests = JSON.parse(jest.stdout).testResults.flatMap((file) => file.assertionResults);
  return tests.reduce((sum, { duration }) => sum + duration, 0);
}

const real = run('On real timers', []);
const virtual = run('With the plugin', [path.resolve('dist/plugin/index.js')]);
console.log(`\nTest time on real timers:  ${real} ms\nTest time with the plugin: ${virtual} ms`);
