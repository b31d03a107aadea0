import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Plan } from '../../helpers/contract/wire/plan';
import { count } from '../terminal/text';
import type { Result } from './results';
import type { DisturbedRuns } from './runs';

interface Question {
  test: Result;
  plan: Plan;
  isTraced: boolean;
  answer: (result: Result | undefined) => void;
}

/** Lets all the failing tests shrink side by side: one run of the suite runs a plan for each. */
export class Rounds {
  private questions: Question[] = [];

  constructor(private readonly runs: DisturbedRuns) {}

  /** Gives nothing if the test did not run. */
  ask(test: Result, plan: Plan, isTraced = false): Promise<Result | undefined> {
    return new Promise((answer) => this.questions.push({ test, plan, isTraced, answer }));
  }

  /** Runs until nobody asks any more. */
  async answerAll(): Promise<void> {
    for (let round = 1; ; round++) {
      await nextTurn();
      const asked = this.questions.splice(0);
      if (asked.length === 0) return;
      const { tests } = await this.runs.run(
        `Shrinking ${count(asked.length, 'failure')}, round ${round}`,
        {
          plans: Object.fromEntries(asked.map(({ test, plan }) => [test.id, plan])),
          isTraced: asked.some(({ isTraced }) => isTraced),
        },
        [...new Set(asked.map(({ test }) => test.verdict?.file ?? test.file))],
      );
      // One that another's crash kept from running is asked again, once that other is through.
      const hasProgress = asked.some(({ test }) => tests.has(test.id));
      for (const question of asked) {
        const result = tests.get(question.test.id);
        if (result || !hasProgress) question.answer(result);
        else this.questions.push(question);
      }
    }
  }
}
