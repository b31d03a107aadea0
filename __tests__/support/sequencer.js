// Runs the quick projects first, so that most failures show within a minute. The files that take
// longest come next, or the run would end with one core working on one of them.
const { default: Sequencer } = require('@jest/test-sequencer');

const ORDER = [
  /^(?!e2e\/)/,
  /toolchains\/(?:installs|frameworks)/,
  /^e2e\/(?:command|browser|runners|jest-features)/,
  /./,
];

const rankOf = ({ path }) => {
  const name = path.replaceAll('\\', '/').split('/__tests__/').at(-1);
  return ORDER.findIndex((pattern) => pattern.test(name));
};

module.exports = class extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).sort((a, b) => rankOf(a) - rankOf(b));
  }
};
