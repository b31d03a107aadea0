const project = (displayName, folders, config) => ({
  displayName,
  roots: ['<rootDir>/__tests__'],
  testMatch: folders.map((folder) => `<rootDir>/__tests__/${folder}/**/*.test.ts`),
  testPathIgnorePatterns: ['/fixtures/'],
  transformIgnorePatterns: ['/node_modules/', '<rootDir>/dist/'],
  // babel-jest's cache key leaves out the plugin's code.
  cache: false,
  ...config,
});

module.exports = {
  projects: [
    // From the source, so they need no build.
    project('unit', ['core', 'plugin', 'cli'], {
      transform: { '\\.[jt]s$': ['babel-jest', { envName: 'unit' }] },
    }),
    project('runtime', ['helpers']),
    project('e2e', ['e2e'], { globalSetup: '<rootDir>/__tests__/e2e/support/pack.js' }),
  ],
};
