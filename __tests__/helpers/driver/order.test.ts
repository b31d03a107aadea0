import fs from 'node:fs';
import path from 'node:path';
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { trueNow } from '../../support';
import { inBothModes } from '../../support/modes';
import { guaranteedPairs, run } from '../../support/programs.js';

const { step } = fc.letrec((tie) => ({
  step: fc.record({
    kind: fc.constantFrom(
      'timeout',
      'timeout',
      'module',
      'cleared',
      'immediate',
      'tick',
      'promise',
      'microtask',
    ),
    ms: fc.constantFrom(0, 1, 2, 5),
    children: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      fc.constant([]),
      fc.array(tie('step'), { maxLength: 3 }),
    ),
  }),
}));
const programs = fc.sample(fc.array(step, { minLength: 2, maxLength: 12, size: 'max' }), {
  seed: 2026,
  numRuns: 200,
});

const inOrder = (log, [first, second]) => log.indexOf(first) < log.indexOf(second);

/** Sets a timeout and an immediate, and then blocks until the timeout is due. */
function raceFrom(from) {
  const seen = [];
  return new Promise((resolve) => {
    const note = (name) => () => seen.push(name) === 2 && resolve(seen);
    from(() => {
      setTimeout(note('timeout'), 0);
      setImmediate(note('immediate'));
      for (const end = trueNow() + 3; trueNow() < end;);
    });
  });
}

inBothModes(() => {
  test("random programs run in real Node's order, wherever it guarantees one", async () => {
    const oracle = path.join(__dirname, '../../support/programs.js');
    const real = JSON.parse(
      execFileSync(process.execPath, [oracle], { input: JSON.stringify(programs) }),
    );

    let compared = 0;
    for (const [index, program] of programs.entries()) {
      const virtual = await run(program);
      // Each callback, with the ticks and microtasks that follow it, in their order.
      expect(virtual.toSorted()).toEqual(real[index].toSorted());
      const [virtualLog, realLog] = [virtual.flat(), real[index].flat()];
      const pairs = guaranteedPairs(program);
      expect(pairs.filter((pair) => !inOrder(realLog, pair))).toEqual([]);
      expect(pairs.filter((pair) => !inOrder(virtualLog, pair))).toEqual([]);
      compared += pairs.length;
    }
    expect(compared).toBeGreaterThan(500);
  }, 30_000);

  test('timers of one instant run before an immediate that the first of them queued', async () => {
    const seen = [];
    setTimeout(() => setImmediate(() => seen.push('immediate')), 10);
    setTimeout(() => seen.push('second'), 10);
    setTimeout(() => seen.push('third'), 10);
    await new Promise((resolve) => setTimeout(resolve, 11));
    expect(seen).toEqual(['second', 'third', 'immediate']);
  });

  test('in an I/O callback, an immediate comes before a timeout, however long the callback takes', async () => {
    expect(await raceFrom((start) => fs.stat('.', start))).toEqual(['immediate', 'timeout']);
  });
});

// @virtual-time clock=natural
test.each([
  ['an I/O callback', (start) => fs.stat('.', start), ['immediate', 'timeout']],
  ['an immediate', (start) => setImmediate(start), ['timeout', 'immediate']],
  ['a timer', (start) => setTimeout(start, 5), ['immediate', 'timeout']],
])("where work takes time, a due timeout set in %s has Node's place", async (_, from, order) => {
  expect(await raceFrom(from)).toEqual(order);
});
