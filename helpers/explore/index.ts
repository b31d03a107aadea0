/** The way into this folder, which loads only for a seed, a replay or a call of `explore`. */
import { hashText } from '../common/hash';
import { kindsOf } from '../contract/api/options';
import type { RecordSink } from '../reports/records';
import type { Seeding } from '../run/lifecycle';
import type { TestRun } from '../run/test-run';
import { seeded } from './choices';
import type { DisturbedRun } from './disturbed-run';
import { Disturber } from './disturber';
import { explore } from './explore';
import { suiteStrategies, type StrategySource } from './suite-search';

export { Disturber, explore };

const seededStrategies =
  (seed: number): StrategySource =>
  ({ settings, title }) => {
    const kinds = kindsOf(settings.disturb);
    return { choose: seeded(hashText(title, seed), kinds, settings.jitter), onlyTimers: !kinds };
  };

/** Disturbs whole tests, as the `races` command, a replay or else the seed says. */
export function createSeeding(
  disturber: Disturber,
  seed: number | undefined,
  createSink: ((folder: string) => RecordSink) | undefined,
): Seeding | undefined {
  const strategyFor =
    suiteStrategies(disturber.host, createSink) ??
    (seed === undefined ? undefined : seededStrategies(seed));
  if (!strategyFor) return undefined;
  const runs = new WeakMap<TestRun, DisturbedRun>();
  return {
    entered(test) {
      const { hook } = test.continuation.call.declaration;
      const isPartOfTest = hook === undefined || hook === 'beforeEach';
      if (!isPartOfTest || test.mode === 'real' || test.mode === 'passive') return;
      const strategy = strategyFor(test);
      if (!strategy) return;
      test.isDisturbed = true;
      // The real time that a synchronous callback takes would not replay.
      if (!strategy.onlyTimers) test.goVirtual();
      if (!runs.has(test)) runs.set(test, disturber.begin(test.context, strategy));
    },
    ended(test) {
      const run = runs.get(test);
      if (run) disturber.end(run);
    },
  };
}
