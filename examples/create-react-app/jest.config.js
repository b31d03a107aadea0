require('react-scripts/config/env');
const { withVirtualTime } = require('babel-plugin-virtual-time/jest');
const createJestConfig = require('react-scripts/scripts/utils/createJestConfig');

const resolve = (file) => require.resolve(`react-scripts/${file}`);

module.exports = withVirtualTime(createJestConfig(resolve, __dirname, false));
