import fs from 'node:fs';
import path from 'node:path';

export const WITH_VIRTUAL_TIME =
  "const { withVirtualTime } = require('babel-plugin-virtual-time/jest');\n";

export const AN_HOUR = `test('an hour passes', async () => {
  await new Promise((resolve) => setTimeout(resolve, 3_600_000));
  expect(scope.currentTime).toBe(3_600_000);
});`;

export const read = (project, file) => fs.readFileSync(path.join(project.directory, file), 'utf8');

/** Runs Jest, and returns what it printed, its report, and each failure's text by title. */
export function runJest(project, args = '', env = {}) {
  const report = path.join(project.directory, 'report.json');
  fs.rmSync(report, { force: true });
  const cache = `--cacheDirectory="${path.join(project.directory, 'jest-cache')}"`;
  const { output } = project.test(`-i ${cache} --json --outputFile=report.json ${args}`, env);
  if (!fs.existsSync(report)) throw new Error(output);
  const {
    testResults,
    numPassedTests: passed,
    coverageMap,
  } = JSON.parse(read(project, 'report.json'));
  const failures = testResults.flatMap(({ name, message, assertionResults }) =>
    assertionResults.length === 0
      ? [[path.basename(name), message]]
      : assertionResults
          .filter(({ status }) => status === 'failed')
          .map(({ title, failureMessages }) => [title, failureMessages.join('\n')]),
  );
  return { output, coverageMap, passed, failures: Object.fromEntries(failures) };
}
