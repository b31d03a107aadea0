const { withVirtualTime } = require('babel-plugin-virtual-time/jest');
const nextJest = require('next/jest');

const createJestConfig = nextJest({ dir: './' });

module.exports = withVirtualTime(createJestConfig({ testEnvironment: 'jsdom' }));
