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

const SOUND_TESTS = `const assert = require('node:assert/strict');
const { readFile, stat } = require('node:fs/promises');
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
for (const n of [1, 2, 3, 4]) it('doubles ' + n, () => assert.equal(n + n, 2 * n));
for (const n of [1, 2, 3]) {
  it('loads ' + n, async () => assert.ok(await readFile(__filename)));
  it('waits ' + n, async () => {
    const start = Date.now();
    await sleep(10 * n);
    assert.ok(Date.now() > start);
  });
}
`;

const FLAKY_TEST = `it('beats a timer', async () => {
  assert.ok(await Promise.race([stat(__filename), sleep(25)]));
});
`;

const REGISTER = path.join(WORK, 'node_modules', PLUGIN, 'dist/adapters/register/index.js');

/** Each runs one file at a time, so that the ratio does not depend on the number of cores. */
const RUNNERS = {
  Jest: {
    args: [tool('jest/bin/jest.js'), '--runInBand'],
    config: ['babel.config.json', JSON.stringify({ plugins: [PLUGIN] })],
  },
  Vitest: {
    args: [tool('vitest/vitest.mjs'), 'run', '--globals', '--no-file-parallelism'],
    config: [
      'vitest.config.mjs',
      `import virtualTime from '${PLUGIN}/vite'; export default { plugins: [virtualTime()] };`,
    ],
  },
  Mocha: { args: [tool('mocha/bin/mocha.js'), '--require', REGISTER, '*.test.js'] },
  'node:test': {
    args: ['--require', REGISTER, '--test', '--test-concurrency=1'],
    header: "const { it } = require('node:test');\n",
  },
};

/** The command's default search, shrinking included, against one run of the same suite. */
export async function* search({ rounds, isSmall }) {
  const files = isSmall ? 2 : 20;
  const races = [path.join(WORK, 'node_modules', PLUGIN, 'dist/cli/main.js'), 'races', '--'];
  for (const [name, { args, config, header = '' }] of Object.entries(RUNNERS)) {
    // The end-to-end tests search under each runner, so the quickest shows that this case works.
    if (isSmall && name !== 'Mocha') continue;
    const folder = `search-${name.replace(':', '-')}`;
    for (let n = 0; n < files; n++) {
      write(`${folder}/${n}.test.js`, header + SOUND_TESTS + (n ? '' : FLAKY_TEST));
    }
    write(`${folder}/package.json`, '{}');
    if (config) write(`${folder}/${config[0]}`, config[1]);
    const cwd = path.join(WORK, folder);
    const contenders = {
      plain: () => ({ value: node(args, { cwd }).ms, work: true }),
      ours() {
        const { ms, stdout } = node([...races, process.execPath, ...args], { cwd, mayFail: true });
        return { value: ms, work: /^1 flaky test[^]*beats a timer/m.test(stdout) };
      },
    };
    contenders.plain();
    const { ours, plain } = await contest({ rounds, expectedWork: true, contenders });
    yield costs(`the races command, ${files} files in ${name}`, ours, 'one plain run', plain);
  }
}
