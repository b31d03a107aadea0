// What the plugin costs and saves inside Jest's sandbox.
import fs from 'node:fs';
import path from 'node:path';
import { contest, each } from '../support/contest.mjs';
import { costs, count, faster } from '../support/report.mjs';
import { jest, PLUGIN, WORK, write } from '../support/workspace.mjs';

const SIDES = ['ours', 'plain'];
const WORKLOADS = fs.readFileSync(new URL('../workers/workloads.cjs', import.meta.url), 'utf8');
const REAL_NOW =
  "const realNow = require('perf_hooks').Performance.prototype.now.bind(performance);";
const LOG = path.join(WORK, 'log.jsonl');
const log = (expression) =>
  `require('fs').appendFileSync(${JSON.stringify(LOG)}, JSON.stringify(${expression}) + '\\n');`;

/** Runs a folder, and returns what its tests logged. */
function logOf(folder, options) {
  fs.writeFileSync(LOG, '');
  jest(folder, options);
  return fs
    .readFileSync(LOG, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** Times an expression inside a test. */
function timeInTest(folder, expression, plugin) {
  const body = `const start = realNow(); const work = await ${expression}; ${log('{ value: realNow() - start, work }')}`;
  write(
    `${folder}/a.test.js`,
    `${WORKLOADS}\n${REAL_NOW}\ntest('timed', async () => { ${body} }, 600_000);`,
  );
  return logOf(folder, { plugin })[0];
}

export async function* sandbox({ rounds, scaled }) {
  const size = scaled(100_000);
  const faked = (drive) =>
    `(jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask'], timerLimit: 1e9 }), Promise.all([sleeps(${size}), ${drive}]).then(([ms]) => ms))`;
  const results = await contest({
    rounds,
    expectedWork: 10 * size,
    contenders: {
      ours: () => timeInTest('ours', `sleeps(${size})`, true),
      nextAsync: () => timeInTest('next', faked("jest.setTimerTickMode({ mode: 'nextAsync' })")),
      runAllTimersAsync: () => timeInTest('all', faked('jest.runAllTimersAsync()')),
    },
  });
  const work = `${count(size)} sleeps inside Jest`;
  yield faster(work, results.ours, 'its fake timers, nextAsync', results.nextAsync);
  yield faster(work, results.ours, 'its runAllTimersAsync', results.runAllTimersAsync);
}

export async function* promises({ rounds, scaled }) {
  const size = scaled(2_000_000);
  const contenders = each(SIDES, (side) =>
    timeInTest('promises', `promises(${size})`, side === 'ours'),
  );
  const { ours, plain } = await contest({ rounds, expectedWork: size, contenders });
  yield costs(`A Jest test of ${count(size)} awaits, no timers`, ours, 'without it', plain);
}

export async function* overhead({ rounds, scaled }) {
  const size = scaled(5000);
  const testOf = (n) =>
    `test('test ${n}', async () => { expect(await Promise.resolve(${n})).toBe(${n}); });`;
  write('overhead/a.test.js', Array.from({ length: size }, (_, n) => testOf(n)).join('\n'));
  const contenders = each(SIDES, (side) => {
    const { ms, tests } = jest('overhead', { plugin: side === 'ours' });
    return { value: ms, work: tests.length };
  });
  for (const warmTheCache of Object.values(contenders)) warmTheCache();
  const { ours, plain } = await contest({ rounds, expectedWork: size, contenders });
  yield costs(
    `${count(size)} async tests, no timers, whole Jest process`,
    ours,
    'without it',
    plain,
  );
}

export async function* load({ rounds }) {
  const source = `${REAL_NOW} const start = realNow(); require('${PLUGIN}/helpers'); const value = realNow() - start;
    test('loaded', () => { ${log('{ value, work: typeof globalThis.__virtualTime }')} });`;
  for (let file = 0; file < 2 * rounds + 1; file++) write(`load/${file}.test.js`, source);
  const runs = Array.from({ length: rounds }, () => logOf('load', { plugin: false }));
  const measure = (samples) =>
    contest({
      rounds: samples.length,
      expectedWork: 'object',
      contenders: { ours: () => samples.pop() },
    });

  for (const [which, samples] of [
    ["a worker's first file", runs.map(([first]) => first)],
    ['each later file', runs.flatMap((run) => run.slice(1))],
  ]) {
    const { ours } = await measure(samples);
    yield {
      work: `Starting the clock in Jest, ${which}`,
      ours,
    };
  }
}

export async function* heap({ scaled }) {
  const files = Math.max(4, scaled(200));
  const source = `test('sleeps', async () => {
    await new Promise((resolve) => setTimeout(resolve, 1));
    await require('timers/promises').setTimeout(1);
    gc();
    ${log('process.memoryUsage().heapUsed')}
  });`;
  for (let file = 0; file < files; file++) write(`heap/${file}.test.js`, source);
  const contenders = each(SIDES, (side) => {
    const heaps = logOf('heap', { plugin: side === 'ours', nodeFlags: ['--expose-gc'] });
    // Floors of the second and the last quarter: the engine holds on to a few old files at any time.
    const floor = (quarter) =>
      Math.min(...heaps.slice((quarter * files) / 4, ((quarter + 1) * files) / 4));
    return { value: Math.max(0, (floor(3) - floor(1)) / (files / 2) / 1024), work: heaps.length };
  });
  const { ours, plain } = await contest({
    rounds: 1,
    expectedWork: files,
    contenders,
  });
  const excess = ours.median - plain.median;
  yield {
    work: `Heap growth per file, ${files} files in one worker`,
    ours,
    name: 'without it',
    other: plain,
    unit: 'kB',
    result: `${excess < 0 ? '' : '+'}${excess.toFixed(1)} kB`,
  };
}
