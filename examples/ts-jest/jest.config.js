const { withVirtualTime } = require('babel-plugin-virtual-time/jest');

module.exports = withVirtualTime({ preset: 'ts-jest' });
