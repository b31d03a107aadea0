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
  // Jest's default keeps one core free, which on a small machine is half of them.
  maxWorkers: '100%',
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
