const { withVirtualTime } = require('babel-plugin-virtual-time/jest');

module.exports = withVirtualTime({
  rootDir: 'test',
  testRegex: '.*\\.spec\\.ts$',
  transform: { '^.+\\.ts$': 'ts-jest' },
});
