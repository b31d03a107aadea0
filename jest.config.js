const { availableParallelism } = require('node:os');

const project = (displayName, folders, config) => ({
  displayName,
  roots: ['<rootDir>/__tests__'],
  testMatch: folders.map((folder) => `<rootDir>/__tests__/${folder}/**/*.test.ts`),
  testPathIgnorePatterns: ['/fixtures/'],
  transformIgnorePatterns: ['/node_modules/', '<rootDir>/dist/', '/must-assert\\.js$'],
  setupFilesAfterEnv: ['<rootDir>/__tests__/support/must-assert.js'],
  // babel-jest's cache key leaves out the plugin's code.
  cache: false,
  ...config,
});

module.exports = {
  // Many tests wait for a real timeout, a browser or the network, so one more keeps the cores busy.
  maxWorkers: availableParallelism() + 1,
  globalSetup: '<rootDir>/__tests__/support/temporary-directory.js',
  testSequencer: '<rootDir>/__tests__/support/sequencer.js',
  projects: [
    // From the source, so they need no build.
    project('unit', ['core', 'plugin', 'cli'], {
      transform: { '\\.[jt]s$': ['babel-jest', { envName: 'unit' }] },
    }),
    project('runtime', ['helpers']),
    project('e2e', ['e2e'], { globalSetup: '<rootDir>/__tests__/e2e/support/pack.js' }),
  ],
};
