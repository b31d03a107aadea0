// A reporter for scripts/check-integrations.mjs. It skips the tests after the first failure, as
// without an integration each of them may run into its timeout.
const { writeSync } = require('node:fs');

const report = (outcome) => writeSync(1, `\noutcome: ${JSON.stringify(outcome)}\n`);

module.exports = class {
  onTestCaseResult(_test, { status, fullName }) {
    if (status !== 'failed') return;
    report({ failed: fullName });
    process.exit(1);
  }

  onRunComplete(_contexts, { numPassedTests }) {
    report({ passed: numPassedTests });
    // What a test has left open must not keep the check waiting.
    process.exit(0);
  }
};
