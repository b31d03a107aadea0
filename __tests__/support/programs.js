// Runs programs of timers, immediates, ticks and promises. As a script it is the real-Node oracle.
const timers = require('node:timers');

const isTimer = ({ kind }) => kind === 'timeout' || kind === 'module';
const isTask = (step) => isTimer(step) || step.kind === 'immediate';

const SCHEDULERS = {
  timeout: (callback, ms) => setTimeout(callback, ms),
  module: (callback, ms) => timers.setTimeout(callback, ms),
  cleared: (callback, ms) => clearTimeout(setTimeout(callback, ms)),
  immediate: (callback) => setImmediate(callback),
  tick: (callback) => process.nextTick(callback),
  promise: (callback) => Promise.resolve().then(callback),
  microtask: (callback) => queueMicrotask(callback),
};

/** Resolves with the ids of the steps as they ran, in one group for each timer or immediate. */
function run(program) {
  return new Promise((resolve) => {
    const groups = [[]];
    let pending = 1;
    function schedule(steps, parent) {
      steps.forEach((step, index) => {
        const id = `${parent}.${index}`;
        if (step.kind !== 'cleared') pending++;
        SCHEDULERS[step.kind](() => {
          if (isTask(step)) groups.push([]);
          groups.at(-1).push(id);
          schedule(step.children, id);
        }, step.ms);
      });
      if (--pending === 0) resolve(groups);
    }
    setImmediate(() => schedule(program, ''));
  });
}

/** Siblings that Node runs in order: immediates, and timers of one delay. */
function guaranteedPairs(steps, parent = '') {
  const queueOf = (step) => (isTimer(step) ? Math.max(1, step.ms) : step.kind);
  return steps.flatMap((step, index) => {
    const id = `${parent}.${index}`;
    if (step.kind === 'cleared') return [];
    const followers = steps.flatMap((other, at) =>
      at > index && queueOf(other) === queueOf(step) ? [[id, `${parent}.${at}`]] : [],
    );
    return [...followers, ...guaranteedPairs(step.children, id)];
  });
}

module.exports = { run, guaranteedPairs };

if (require.main === module) {
  void (async () => {
    const results = [];
    for (const program of JSON.parse(require('node:fs').readFileSync(0, 'utf8'))) {
      results.push(await run(program));
    }
    console.log(JSON.stringify(results));
  })();
}
