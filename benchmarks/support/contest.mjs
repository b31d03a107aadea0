import { isDeepStrictEqual } from 'node:util';
import { Bench } from 'tinybench';

/**
 * Takes samples from the contenders in turn, and returns the median, the spread and the samples of
 * each. A sample is `{ value, work }`, and all must have done the `expectedWork`.
 */
export async function contest({ rounds, expectedWork, contenders }) {
  const bench = new Bench({
    iterations: rounds,
    time: 0,
    warmup: false,
    throws: true,
    concurrency: 'bench',
  });
  const samples = {};
  // The harness runs all tasks at once, so a queue that admits one at a time interleaves them.
  let queue = Promise.resolve();
  for (const [name, takeSample] of Object.entries(contenders)) {
    samples[name] = [];
    const task = async () => {
      const sample = await (queue = queue.then(takeSample));
      if (expectedWork !== undefined && !isDeepStrictEqual(sample.work, expectedWork)) {
        throw new Error(
          `${name} did ${JSON.stringify(sample.work)}, not ${JSON.stringify(expectedWork)}`,
        );
      }
      samples[name].push(sample);
      return { overriddenDuration: sample.value };
    };
    bench.add(name, task, { async: true });
  }
  await bench.run();
  return Object.fromEntries(
    bench.tasks.map(({ name, result: { latency } }) => [
      name,
      { median: latency.p50, spread: latency.mad, samples: samples[name] },
    ]),
  );
}

/** Makes a contender for each name. */
export const each = (names, takeSample) =>
  Object.fromEntries(names.map((name) => [name, () => takeSample(name)]));

export const middleOf = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
