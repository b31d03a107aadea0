import path from 'node:path';
import { contest, middleOf } from '../support/contest.mjs';
import { costs, count } from '../support/report.mjs';
import { node, PLUGIN, sampleOf, tool, WORK, write } from '../support/workspace.mjs';

const RERUNS = 'reruns on real timers';

const found = (results) => results.filter(({ failedAt }) => failedAt);

const MEASURES = {
  found: (results) => found(results).length,
  firstFailure: (results) => middleOf(found(results).map(({ failedAt }) => failedAt)),
  speed: (results) => middleOf(results.map(({ runs, ms }) => (1000 * runs) / ms)),
};

/** Gives nothing if no sample has a value, as where no race was found. */
function summary(samples, measure) {
  const values = samples.map(measure).filter((value) => value !== undefined);
  const median = middleOf(values);
  const spread = middleOf(values.map((value) => Math.abs(value - median)));
  return values.length > 0 ? { median, spread } : undefined;
}

export async function* races({ rounds, isSmall }) {
  const runs = isSmall ? 20 : 200;
  const [ours, theirs] = [[], []];
  for (let round = 0; round < rounds; round++) {
    ours.push(sampleOf('races.cjs', 'explore', runs));
    theirs.push(sampleOf('races.cjs', 'rerun', ...ours[round].map(({ ms }) => ms)));
  }
  const row = (work, measure, unit) => ({
    work: `races: ${work}`,
    ours: summary(ours, measure),
    name: RERUNS,
    other: summary(theirs, measure),
    unit,
  });
  yield row(`found, of ${ours[0].length}, in ${count(runs)} runs each`, MEASURES.found, 'races');
  yield row('first failure, of those found', MEASURES.firstFailure, 'runs');
  yield row('speed', MEASURES.speed, 'runs/s');
}

const SOUND_TESTS = `const { readFile, stat } = require('node:fs/promises');
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
test.each([1, 2, 3, 4])('doubles %i', (n) => expect(n + n).toBe(2 * n));
test.each([1, 2, 3])('loads %i', async () => expect(await readFile(__filename)).toBeTruthy());
test.each([1, 2, 3])('waits %i', async (ms) => {
  const start = Date.now();
  await sleep(10 * ms);
  expect(Date.now()).toBeGreaterThan(start);
});
`;

const FLAKY_TEST = `test('beats a timer', async () => {
  expect(await Promise.race([stat(__filename), sleep(25)])).toBeDefined();
});
`;

/** The command's default search, shrinking included, against one run of the same suite. */
export async function* search({ rounds, isSmall }) {
  const files = isSmall ? 2 : 20;
  for (let n = 0; n < files; n++) write(`search/${n}.test.js`, SOUND_TESTS + (n ? '' : FLAKY_TEST));
  write('search/package.json', '{}');
  write('search/babel.config.json', JSON.stringify({ plugins: [PLUGIN] }));
  const cwd = path.join(WORK, 'search');
  const jest = [tool('jest/bin/jest.js'), '--runInBand'];
  const command = [`../node_modules/${PLUGIN}/dist/cli/main.js`, 'races', '--', process.execPath];
  const contenders = {
    plain: () => ({ value: node(jest, { cwd }).ms, work: true }),
    ours() {
      const { ms, stdout } = node([...command, ...jest], { cwd, mayFail: true });
      return { value: ms, work: /^1 flaky test[^]*beats a timer/m.test(stdout) };
    },
  };
  contenders.plain();
  const { ours, plain } = await contest({ rounds, expectedWork: true, contenders });
  yield costs(`the races command, ${files} files in Jest`, ours, 'one plain run', plain);
}
