// Prints one sample: node explore.cjs RUNS
const realNow = performance.now.bind(performance);
const { delay, runTest } = require('babel-plugin-virtual-time/helpers');

let fired = 0;
async function chain(ms) {
  for (let step = 0; step < 5; step++) await delay(ms).then(() => fired++);
}

const start = realNow();
void runTest((scope) =>
  scope.explore(Number(process.argv[2]), () => Promise.all([10, 20, 30, 40].map(chain))),
).then(() => console.log(JSON.stringify({ value: realNow() - start, work: fired })));
