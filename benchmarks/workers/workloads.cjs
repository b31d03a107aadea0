// Each workload returns proof of what it did.
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function sleeps(count, ms = 10) {
  const start = Date.now();
  for (let done = 0; done < count; done++) await sleep(ms);
  return Date.now() - start;
}

async function tasks(count) {
  const elapsed = await Promise.all(
    Array.from({ length: count }, (_, task) => sleeps(100, 1 + (task % 50))),
  );
  return elapsed.filter((ms, task) => ms === 100 * (1 + (task % 50))).length;
}

async function setAndClear(count) {
  let fired = 0;
  const fire = () => fired++;
  const timers = Array.from({ length: count }, (_, index) => setTimeout(fire, 1 + (index % 1000)));
  for (const timer of timers) clearTimeout(timer);
  await sleep(2000);
  return timers.length - fired;
}

/** Sets all timers in a scattered order, calls `whilePending`, and lets them fire. */
async function pending(count, whilePending = () => {}) {
  let fired = 0;
  const fire = () => fired++;
  for (let index = 0; index < count; index++) setTimeout(fire, 1 + ((index * 7919) % count));
  whilePending();
  await sleep(count + 1);
  return fired;
}

async function promises(count) {
  const increment = async (value) => value + 1;
  let total = 0;
  while (total < count) total = await increment(total);
  return total;
}

module.exports = { sleeps, tasks, setAndClear, pending, promises };
