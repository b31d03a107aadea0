// Prints one sample: node timers.cjs CLOCK WORKLOAD SIZE [memory]
const workloads = require('./workloads.cjs');

const [clockName, workloadName, size, measure] = process.argv.slice(2);
const realNow = performance.now.bind(performance);

function withFakeTimers(drive) {
  return async (work) => {
    const toFake = ['setTimeout', 'clearTimeout', 'Date'];
    const clock = require('@sinonjs/fake-timers').install({ toFake, loopLimit: Infinity });
    const [result] = await Promise.all([work(), drive(clock)]);
    clock.uninstall();
    return result;
  };
}

const CLOCKS = {
  ours: (work) => require('babel-plugin-virtual-time/helpers').runTest(() => work()),
  nextAsync: withFakeTimers((clock) => clock.setTickMode({ mode: 'nextAsync' })),
  runAllAsync: withFakeTimers((clock) => clock.runAllAsync()),
  tickAsync: withFakeTimers((clock) => clock.tickAsync(5000)),
  async autoTick(work) {
    const clock = require('jasmine-core').jasmine.clock();
    clock.install().mockDate();
    clock.autoTick();
    return work().finally(() => clock.uninstall());
  },
};

function usedMegabytes() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function main() {
  const run = (...args) => CLOCKS[clockName](() => workloads[workloadName](...args));
  await run(Math.ceil(size / 100)); // loads the clock
  const before = usedMegabytes();
  let megabytes;
  const extra = measure === 'memory' ? [() => (megabytes = usedMegabytes() - before)] : [];
  const start = realNow();
  const work = await run(Number(size), ...extra);
  console.log(JSON.stringify({ value: megabytes ?? realNow() - start, work }));
}

void main();
