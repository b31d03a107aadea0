module.exports = {
  roots: ['<rootDir>/__tests__'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: ['/fixtures/'],
  transformIgnorePatterns: ['/node_modules/', '<rootDir>/dist/'],
  globalSetup: '<rootDir>/__tests__/e2e/support/pack.js',
  // babel-jest's cache key leaves out the plugin's code.
  cache: false,
};
