// Runs in a page: times the work that the address names, and posts the sample back.
import FakeTimers from '@sinonjs/fake-timers';

const { searchParams: asked } = new URL(location.href);
const realNow = performance.now.bind(performance);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function sleeps() {
  const start = Date.now();
  for (let count = Number(asked.get('count')); count > 0; count--) {
    if (asked.has('draws')) document.body.textContent = count;
    await sleep(1000);
  }
  return Date.now() - start;
}

const CONTENDERS = {
  async ours() {
    const { runTest } = await import('babel-plugin-virtual-time/helpers');
    return () => runTest(sleeps);
  },
  async fake() {
    return () => (FakeTimers.install().setTickMode({ mode: 'nextAsync' }), sleeps());
  },
};

const run = await CONTENDERS[asked.get('contender')]();
const start = realNow();
const work = await run().catch(String);
navigator.sendBeacon('/sample', JSON.stringify({ value: realNow() - start, work }));
