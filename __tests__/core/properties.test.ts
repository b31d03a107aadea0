import fc from 'fast-check';
import { TimerQueue } from '../../helpers/clock/timer-queue';
import { shrink } from '../../helpers/common/shrink';

const SEEDED = { seed: 2026, numRuns: 300 };

test('the queue yields timers by time and then by order, whatever was removed', () => {
  const timers = fc.array(fc.record({ due: fc.nat(20), removed: fc.boolean() }), { maxLength: 80 });
  fc.assert(
    fc.property(timers, (specs) => {
      const queue = new TimerQueue();
      const all = specs.map((spec, order) => ({ ...spec, order }));
      all.forEach((timer) => queue.add(timer));
      all.filter(({ removed }) => removed).forEach((timer) => queue.remove(timer));
      const drained = [];
      for (let timer; (timer = queue.first()); queue.remove(timer)) drained.push(timer);
      expect(drained).toEqual(all.filter(({ removed }) => !removed).sort((a, b) => a.due - b.due));
    }),
    SEEDED,
  );
});

test('shrinking finds exactly the items that a failure needs', async () => {
  const items = Array.from({ length: 30 }, (_, index) => index);
  await fc.assert(
    fc.asyncProperty(fc.subarray(items), async (needed) => {
      const fails = async (candidate) => needed.every((item) => candidate.includes(item));
      expect(await shrink(items, fails)).toEqual(needed);
    }),
    SEEDED,
  );
});
