/** Disturbs whole tests, with no call of `explore`. */
import { hashText } from '../common/hash';
import { kindsOf } from '../contract/api/options';
import type { Seeding } from '../run/lifecycle';
import type { TestRun } from '../run/test-run';
import { seeded } from './choices';
import type { DisturbedRun, Script } from './disturbed-run';
import type { Disturber } from './disturber';

/** Asked as each callback of a test begins. The first script that it gives holds. */
export type ScriptSource = (test: TestRun) => Script | undefined;

export const bySeed =
  (seed: number): ScriptSource =>
  ({ settings, title }) => {
    const kinds = kindsOf(settings.disturb);
    return { choose: seeded(hashText(title, seed), kinds, settings.jitter), onlyTimers: !kinds };
  };

export function seedingBy(scriptFor: ScriptSource, disturber: () => Disturber): Seeding {
  const runs = new WeakMap<TestRun, DisturbedRun>();
  return {
    entered(test) {
      const { hook } = test.continuation.call.declaration;
      const isPartOfTest = hook === undefined || hook === 'beforeEach';
      if (!isPartOfTest || test.mode === 'real' || test.mode === 'passive') return;
      const script = scriptFor(test);
      if (!script) return;
      test.isDisturbed = true;
      // The real time that a synchronous callback takes would not replay.
      if (!script.onlyTimers) test.goVirtual();
      if (!runs.has(test)) runs.set(test, disturber().begin(test.context, script));
    },
    ended(test) {
      const run = runs.get(test);
      if (run) disturber().end(run);
    },
  };
}
