import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TestPath } from '../runners/protocol';
import { count } from '../terminal/text';
import type { Results, Test } from './results';
import type { DisturbedRuns, Trial } from './runs';

/** A run to be shared with no other trial of its files, and one in a process of its own. */
export interface Care {
  isAlone?: boolean;
  isFresh?: boolean;
}

interface Question extends Care {
  test: Test;
  trial: Trial;
  answer: (results: Results) => void;
}

const filesOf = ({ files, order }: Trial): string[] | undefined =>
  order?.map(([file]) => file) ?? files;

function canShare(a: Question, b: Question): boolean {
  if (JSON.stringify(a.trial) === JSON.stringify(b.trial)) return true;
  const [ours, theirs] = [a, b].map(({ trial }) => filesOf(trial));
  if (!ours || !theirs || a.trial.zone !== b.trial.zone) return false;
  if (!ours.some((file) => theirs.includes(file))) return true;
  const disturbsOnlyItself = ({ test, trial, isAlone }: Question): boolean =>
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
export class Rounds {
  count = 0;
  private questions: Question[] = [];

  constructor(
    private readonly runs: DisturbedRuns,
    private readonly tests: Test[],
  ) {}

  ask(test: Test, trial: Trial, care: Care = {}): Promise<Results> {
    return new Promise((answer) => this.questions.push({ test, trial, ...care, answer }));
  }

  /** Runs until nobody asks any more. */
  async answerAll(): Promise<void> {
    for (await nextTurn(); this.questions.length > 0; await nextTurn()) {
      const asked = this.takeRound();
      const trials = new Map(asked.map(({ trial }) => [JSON.stringify(trial), trial]));
      const results = await this.runs.run(
        `Shrinking ${count(asked.length, 'failure')}, round ${++this.count}`,
        [...trials.values()].reduce((a, b) => merge(a, b, this.tests)),
        asked.some(({ isFresh }) => isFresh),
      );
      // One that another's crash kept from running is asked again, once that other is through.
      const hasRun = ({ test }: Question): boolean => results.hasFailed(test) !== undefined;
      for (const question of asked) {
        if (hasRun(question) || !asked.some(hasRun)) question.answer(results);
        else this.questions.push(question);
      }
    }
  }

  /** What needs a new process waits for the rest, so that one start can serve many. */
  private takeRound(): Question[] {
    const quick = this.questions.filter(({ isFresh }) => !isFresh);
    const asked: Question[] = [];
    for (const question of this.runs.isReusing && quick.length > 0 ? quick : this.questions) {
      if (asked.every((other) => canShare(other, question))) asked.push(question);
    }
    this.questions = this.questions.filter((question) => !asked.includes(question));
    return asked;
  }
}
