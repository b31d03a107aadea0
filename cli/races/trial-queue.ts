import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TestPath } from '../runners/protocol';
import { count } from '../terminal/text';
import type { Results, Test } from './results';
import type { DisturbedRuns, Trial } from './runs';

/** A run to be shared with no other trial of its files, and one in a process of its own. */
export interface Isolation {
  isAlone?: boolean;
  isFresh?: boolean;
}

interface QueuedTrial extends Isolation {
  test: Test;
  trial: Trial;
  resolve: (results: Results) => void;
}

const filesOf = ({ files, order }: Trial): string[] | undefined =>
  order?.map(([file]) => file) ?? files;

function canShare(a: QueuedTrial, b: QueuedTrial): boolean {
  if (JSON.stringify(a.trial) === JSON.stringify(b.trial)) return true;
  const [ours, theirs] = [a, b].map(({ trial }) => filesOf(trial));
  if (!ours || !theirs || a.trial.zone !== b.trial.zone) return false;
  if (!ours.some((file) => theirs.includes(file))) return true;
  const disturbsOnlyItself = ({ test, trial, isAlone }: QueuedTrial): boolean =>
    !isAlone && !trial.order && Object.keys(trial.plans ?? {}).every((id) => id === test.trace?.id);
  return disturbsOnlyItself(a) && disturbsOnlyItself(b) && a.test.trace?.id !== b.test.trace?.id;
}

function merge(a: Trial, b: Trial, tests: Test[]): Trial {
  const orderOf = ({ order, files }: Trial): TestPath[] =>
    order ?? tests.filter(({ file }) => files?.includes(file)).map(({ path }) => path);
  return {
    zone: a.zone,
    files: [...new Set([a, b].flatMap((trial) => filesOf(trial) ?? []))],
    order: (a.order ?? b.order) && [a, b].flatMap(orderOf),
    plans: { ...a.plans, ...b.plans },
    isTraced: a.isTraced || b.isTraced,
  };
}

/** Lets the failing tests shrink side by side: one run holds a trial for each, where they fit. */
export class TrialQueue {
  rounds = 0;
  private waiting: QueuedTrial[] = [];

  constructor(
    private readonly runs: DisturbedRuns,
    private readonly tests: Test[],
  ) {}

  run(test: Test, trial: Trial, isolation: Isolation = {}): Promise<Results> {
    return new Promise((resolve) => this.waiting.push({ test, trial, ...isolation, resolve }));
  }

  /** Runs until no trial is left. */
  async drain(): Promise<void> {
    for (await nextTurn(); this.waiting.length > 0; await nextTurn()) {
      const batch = this.takeBatch();
      const trials = new Map(batch.map(({ trial }) => [JSON.stringify(trial), trial]));
      const results = await this.runs.run(
        `Shrinking ${count(batch.length, 'failure')}, round ${++this.rounds}`,
        [...trials.values()].reduce((a, b) => merge(a, b, this.tests)),
        batch.some(({ isFresh }) => isFresh),
      );
      // One that another's crash kept from running is queued again, once that other is through.
      const hasRun = ({ test }: QueuedTrial): boolean => results.hasFailed(test) !== undefined;
      for (const queued of batch) {
        if (hasRun(queued) || !batch.some(hasRun)) queued.resolve(results);
        else this.waiting.push(queued);
      }
    }
  }

  /** What needs a new process waits for the rest, so that one start can serve many. */
  private takeBatch(): QueuedTrial[] {
    const quick = this.waiting.filter(({ isFresh }) => !isFresh);
    const batch: QueuedTrial[] = [];
    for (const queued of this.runs.isReusing && quick.length > 0 ? quick : this.waiting) {
      if (batch.every((other) => canShare(other, queued))) batch.push(queued);
    }
    this.waiting = this.waiting.filter((queued) => !batch.includes(queued));
    return batch;
  }
}
