/** Says why a test that has both passed and failed did so, and whether that counts. */
import {
  dateKey,
  ORDINARY_DATE,
  POINTS,
  pointOf,
  SECOND,
  totalMs,
  type Plan,
} from '../../helpers/contract/wire/plan';
import { CONFIRMATIONS, SHRINKING } from '../limits';
import { Shrinker, type Search } from './shrinker';
import { mention, type Results } from './results';
import type { Trial } from './runs';
import type { History, FailedRun } from './histories';

export interface Cause {
  /** What replays it. Absent if nothing does. */
  trial?: Trial;
  ms: number;
  causes: string[];
  message: string | undefined;
  /** What is unsure about it. */
  doubt?: string;
}

/**
 * `jump`: it only minds that the date is another than when its file loaded, or that a zone which it
 * pins was changed. `unrepeated`: the search itself may be why it failed.
 */
export type Explanation = Cause | 'jump' | 'unrepeated';

const DOUBTS = {
  unreplayable: 'It cannot be replayed: it has passed and failed with the same done to it.',
  undisturbed: 'It fails undisturbed, and passes under some seeds.',
  unsteady: 'Unsure: it fails only now and then under these, so the replay may pass.',
  unfinished: 'Unsure: shrinking ran out of runs, so less may be enough.',
};

export const stepsOf = (trial: Trial | undefined): Plan => Object.values(trial?.plans ?? {}).flat();

/** The I/O that was most often late when the test failed. */
function ioKeysOf({ test, failedRuns }: History): string[] {
  const counts = new Map<string, number>();
  for (const [key] of failedRuns.flatMap(
    ({ trial }) => trial.plans?.[test.trace?.id ?? ''] ?? [],
  )) {
    if (POINTS[pointOf(key)] === 'io') counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const ranked = [...counts].sort(([, a], [, b]) => b - a);
  return ranked.slice(0, SHRINKING.suspects).map(([key]) => key);
}

function causeOf({ tests }: Search, { test }: History, shrinker: Shrinker, run: Results): Cause {
  const { trial, orderCauses, isUnfinished } = shrinker;
  const ofPlans = Object.keys(trial.plans ?? {}).flatMap((id) => {
    const other = id !== test.trace?.id && tests.find(({ trace }) => trace?.id === id);
    const causes = run.traces.get(id)?.causes ?? [];
    return causes.map((cause) => (other ? `in ${mention(other)}, ${cause}` : cause));
  });
  return {
    trial,
    ms: totalMs(stepsOf(trial)),
    causes: [
      ...(trial.zone ? [`the time zone was ${trial.zone}`] : []),
      ...orderCauses,
      ...ofPlans,
    ],
    message: run.tests.get(test.key)?.message,
    doubt: isUnfinished ? DOUBTS.unfinished : undefined,
  };
}

const isSteady = (found: Explanation | undefined): found is Cause & { isSteady?: true } =>
  typeof found === 'object' && found.doubt !== DOUBTS.unsteady;

export class Explainer {
  private distrustsReuse = false;

  constructor(
    private readonly search: Search,
    private readonly history: History,
  ) {}

  /** Shrinks the mildest failure. If that comes to nothing that counts, one more. */
  async explain(): Promise<Explanation> {
    const { failedRuns, test } = this.history;
    const [mildest, ...others] = failedRuns as [FailedRun, ...FailedRun[]];
    const first = await this.shrinkFailure(mildest);
    if (isSteady(first) && first.ms <= this.search.maxDelayMs) return first;

    const isTame = ({ trial }: FailedRun): boolean =>
      !trial.zone &&
      !trial.plans?.[test.trace?.id ?? '']?.some(([key]) => /^date\.(?!second)/.test(key));
    const isSettled = isSteady(first) || first === 'unrepeated';
    const next = first === 'jump' ? others.find(isTame) : (others[0] ?? (!isSettled && mildest));
    const second = next ? await this.shrinkFailure(next) : first;
    const causes = [first, second].filter((each) => typeof each === 'object');
    const [best] = causes.filter(isSteady).sort((a, b) => a.ms - b.ms);
    if (best) return best;
    if (typeof second === 'string') return second;

    // No cause holds each time. It is flaky all the same, unless the search may be to blame.
    if (await this.failsUndisturbed()) return this.unreplayable;
    if (await this.mindsJumps()) return 'jump';
    const guess = causes.find((cause) => cause.causes.length > 0);
    return (
      guess ?? (failedRuns.some(({ isCertain }) => isCertain) ? this.unreplayable : 'unrepeated')
    );
  }

  private get unreplayable(): Cause {
    const message = this.history.failedRuns[0]?.message;
    return { ms: 0, causes: [], message, doubt: DOUBTS.unreplayable };
  }

  /** Gives nothing if the failure does not come back. */
  private async shrinkFailure({ trial, message }: FailedRun): Promise<Explanation | undefined> {
    const { search, history } = this;
    const shrinker = new Shrinker(search, history.test, trial, this.distrustsReuse);
    // What an earlier run left in the process may hide the failure, or bring it about.
    this.distrustsReuse = !(await shrinker.reproduce());
    if (this.distrustsReuse) return undefined;
    if (!(await shrinker.shrink(ioKeysOf(history)))) return 'jump';
    if (shrinker.trial.zone && history.test.trace?.hasZone) return 'jump';
    const { run, isConfirmed } = await shrinker.confirm();
    const steps = stepsOf(shrinker.trial);
    const cause = causeOf(search, history, shrinker, run);
    this.distrustsReuse = !isConfirmed && steps.length === 0;
    if (!isConfirmed) return { ...cause, message, doubt: DOUBTS.unsteady };

    const isPlanned = Object.keys(shrinker.trial.plans ?? {}).length > 0;
    const isOnlyStart = steps.every(([key]) => key === dateKey('second'));
    if (isPlanned && isOnlyStart && (await this.mindsJumps())) return 'jump';
    if (cause.causes.length > 0) return cause;
    // An empty plan still holds I/O back and sets the date, which no real run would notice.
    if (isPlanned) return (await this.failsUndisturbed()) ? this.unreplayable : 'unrepeated';
    const isAlways = history.test.status === 'failed';
    return isAlways ? { ...cause, doubt: DOUBTS.undisturbed } : this.unreplayable;
  }

  private async failsUndisturbed(): Promise<boolean> {
    for (let tries = 0; tries < CONFIRMATIONS; tries++) if (await this.failsWith({})) return true;
    return false;
  }

  /**
   * Each start is a small jump ahead, so a test that compares with a date from elsewhere can fail
   * under any seed. It then fails whenever its own date, or that of the others, is far ahead.
   */
  private async mindsJumps(): Promise<boolean> {
    const { file, trace } = this.history.test;
    const others = this.search.tests.flatMap((other) =>
      other.file === file && other.trace && other.trace.id !== trace?.id ? [other.trace.id] : [],
    );
    const alwaysFails = async (ids: string[]): Promise<boolean> => {
      for (let tries = 0; tries < CONFIRMATIONS; tries++) {
        const lead = ORDINARY_DATE + Math.floor((tries * SECOND) / CONFIRMATIONS);
        const plan: Plan = [[dateKey('second'), lead]];
        if (!(await this.failsWith(Object.fromEntries(ids.map((id) => [id, plan]))))) return false;
      }
      return true;
    };
    if (trace && (await alwaysFails([trace.id]))) return true;
    return others.length > 0 && alwaysFails(others);
  }

  private async failsWith(plans: Trial['plans']): Promise<boolean> {
    const { test } = this.history;
    const trial = { files: test.file ? [test.file] : undefined, plans };
    return (await this.search.queue.run(test, trial)).hasFailed(test) === true;
  }
}
