import fc from 'fast-check';
import { Jitter, seededLateness } from '../../helpers/clock/jitter';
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

test('jitter is never early, is bounded, and lets no timer pass an older, no longer one', () => {
  const timers = fc.array(fc.record({ gap: fc.nat(10), delay: fc.integer({ min: 1, max: 30 }) }), {
    size: 'medium',
  });
  fc.assert(
    fc.property(fc.nat(), timers, (seed, specs) => {
      const jitter = new Jitter(seededLateness(seed, 100));
      const earlier = [];
      let now = 0;
      for (const { gap, delay } of specs) {
        now += gap;
        const late = jitter.next(now, delay);
        expect(late >= 0 && late <= 100).toBe(true);
        const firesAt = now + delay + late;
        expect(earlier.filter((other) => other.delay <= delay && other.firesAt > firesAt)).toEqual(
          [],
        );
        earlier.push({ delay, firesAt });
      }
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
