const { withVirtualTime } = require('babel-plugin-virtual-time/jest');

module.exports = withVirtualTime({ transform: { '\\.[jt]sx?$': '@swc/jest' } });
