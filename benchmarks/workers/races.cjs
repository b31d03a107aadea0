// Prints one sample: node races.cjs explore RUNS | node races.cjs rerun MS_FOR_EACH_RACE…
// For each race: the run at which it first failed, if it did, and how fast its fixed version ran.
const realNow = performance.now.bind(performance);
const races = Object.values(require('./race-corpus.cjs'));

const [how, ...amounts] = process.argv.slice(2);

async function explored(race) {
  const { runTest } = require('babel-plugin-virtual-time/helpers');
  const runs = Number(amounts[0]);
  const explore = (isFixed) =>
    runTest((scope) => scope.explore(runs, () => race(isFixed), { disturb: 'all' }));
  const failedAt = await explore(false).catch((error) => {
    const [, run] = /run (\d+) of \d+ failed[^]*all it takes/.exec(error.stack) ?? [];
    if (!run) throw error;
    return Number(run);
  });
  const start = realNow();
  await explore(true); // a false alarm ends the benchmark
  return { failedAt, runs, ms: realNow() - start };
}

async function rerun(race, index) {
  const start = realNow();
  let [runs, failedAt] = [0, undefined];
  do {
    runs++;
    await race(false).catch(() => (failedAt ??= runs));
  } while (realNow() - start < Number(amounts[index]));
  return { failedAt, runs, ms: realNow() - start };
}

async function main() {
  const results = [];
  for (const [index, race] of races.entries()) {
    results.push(await (how === 'explore' ? explored(race) : rerun(race, index)));
  }
  console.log(JSON.stringify(results));
}

void main();
