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
import { Inquiry, type Search } from './inquiry';
import { mention, type Results } from './results';
import type { Trial } from './runs';
import type { History, Sighting } from './sightings';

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
function ioKeysOf({ test, sightings }: History): string[] {
  const counts = new Map<string, number>();
  for (const [key] of sightings.flatMap(({ trial }) => trial.plans?.[test.trace?.id ?? ''] ?? [])) {
    if (POINTS[pointOf(key)] === 'io') counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const ranked = [...counts].sort(([, a], [, b]) => b - a);
  return ranked.slice(0, SHRINKING.suspects).map(([key]) => key);
}

function causeOf({ tests }: Search, { test }: History, inquiry: Inquiry, run: Results): Cause {
  const { trial, orderCauses, isUnfinished } = inquiry;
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

class Case {
  private distrustsReuse = false;

  constructor(
    private readonly search: Search,
    private readonly history: History,
    private readonly mildest: Sighting,
  ) {}

  /** Shrinks the mildest failure. If that comes to nothing that counts, one more. */
  async explain(): Promise<Explanation> {
    const { sightings, test } = this.history;
    const first = await this.inquire(this.mildest);
    if (typeof first === 'object' && first.ms <= this.search.maxDelayMs) return first;

    const isTame = ({ trial }: Sighting): boolean =>
      !trial.zone &&
      !trial.plans?.[test.trace?.id ?? '']?.some(([key]) => /^date\.(?!second)/.test(key));
    const others = sightings.slice(1);
    const next = first === 'jump' ? others.find(isTame) : others[0];
    const isAgain = next || first === 'unsteady';
    const second = isAgain ? await this.inquire(next ?? this.mildest) : first;
    const [best] = [first, second]
      .filter((each) => typeof each === 'object')
      .sort((a, b) => a.ms - b.ms);
    if (best) return best;
    if (second === 'jump' || second === 'unrepeated') return second;
    return this.unexplained([first, second].includes('unsteady'));
  }

  private async inquire({ trial }: Sighting): Promise<Explanation | 'gone' | 'unsteady'> {
    const { search, history } = this;
    const inquiry = new Inquiry(search, history.test, trial, this.distrustsReuse);
    if (!(await inquiry.reproduce())) return 'gone';
    if (!(await inquiry.shrink(ioKeysOf(history)))) return 'jump';
    if (inquiry.trial.zone && history.test.trace?.hasZone) return 'jump';
    const run = await inquiry.confirm();
    // If it came to fail with nothing done to it, its first failure may have spoilt the process.
    this.distrustsReuse = !run && stepsOf(inquiry.trial).length === 0 && !inquiry.trial.order;
    if (!run) return 'unsteady';

    const cause = causeOf(search, history, inquiry, run);
    const isOnlyStart = stepsOf(inquiry.trial).every(([key]) => key === dateKey('second'));
    const isPlanned = Object.keys(inquiry.trial.plans ?? {}).length > 0;
    if (isPlanned && isOnlyStart && (await this.mindsJumps())) return 'jump';
    if (cause.causes.length > 0) return cause;
    // An empty plan still holds I/O back and sets the date, which no real run would notice.
    if (isPlanned) return (await this.failsUndisturbed()) ? this.unexplained(false) : 'unrepeated';
    const isAlways = history.test.status === 'failed';
    return isAlways ? { ...cause, doubt: DOUBTS.undisturbed } : this.unexplained(false);
  }

  /** No cause holds each time. It is flaky all the same, unless the search may be to blame. */
  private async unexplained(hasRecurred: boolean): Promise<Explanation> {
    const { sightings } = this.history;
    const { message, ms, trial } = this.mildest;
    const unreplayable = { ms: 0, causes: [], message, doubt: DOUBTS.unreplayable };
    if (await this.failsUndisturbed()) return unreplayable;
    if (await this.mindsJumps()) return 'jump';
    if (hasRecurred && ms > 0) {
      const id = this.history.test.trace?.id ?? '';
      const own = { zone: trial.zone, plans: { [id]: trial.plans?.[id] ?? [] } };
      return { trial: own, ms, causes: [], message, doubt: DOUBTS.unsteady };
    }
    return sightings.some(({ isCertain }) => isCertain) ? unreplayable : 'unrepeated';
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
    return (await this.search.rounds.ask(test, trial)).hasFailed(test) === true;
  }
}

export function explain(search: Search, history: History): Promise<Explanation> {
  return new Case(search, history, history.sightings[0] as Sighting).explain();
}
