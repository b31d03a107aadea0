const { withVirtualTime } = require('babel-plugin-virtual-time/jest');

module.exports = withVirtualTime({
  preset: 'jest-preset-angular',
  setupFilesAfterEnv: ['<rootDir>/set-up.ts'],
});
