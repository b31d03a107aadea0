/** Finds the least that breaks one test. */
import { pointOf, totalMs, type Plan } from '../../helpers/contract/plan';
import { failsByJumpAlone, shrinkPlan } from '../../helpers/contract/shrink';
import type { Result } from './results';
import type { Rounds } from './rounds';

/** Each is a run of the suite. */
const MOST_ROUNDS = 30;
/** A test that fails at random must not pass for one that the plan breaks. */
const CONFIRMATIONS = 3;

export interface Culprit {
  plan: Plan;
  ms: number;
  causes: string[];
  message: string | undefined;
}

/** `jump`: it only minds that the date is another than when its file loaded. */
export type Explanation = Culprit | 'unrepeated' | 'jump';

async function explainPlan(rounds: Rounds, test: Result, found: Plan): Promise<Explanation> {
  const fails = async (plan: Plan): Promise<boolean> =>
    (await rounds.ask(test, plan))?.hasFailed === true;
  let left = MOST_ROUNDS;
  const plan = await shrinkPlan(found, async (each) => left-- > 0 && fails(each));
  if (plan.length === 0) return 'unrepeated';
  if (await failsByJumpAlone(plan, fails)) return 'jump';

  const traced = await rounds.ask(test, plan, true);
  if (!traced?.hasFailed || (await fails([]))) return 'unrepeated';
  for (let seen = 1; seen < CONFIRMATIONS; seen++) if (!(await fails(plan))) return 'unrepeated';
  return { plan, ms: totalMs(plan), causes: traced.causes, message: traced.verdict?.message };
}

/** Shrinks the mildest of the plans that failed. If that comes to nothing that counts, one more. */
export async function explain(
  rounds: Rounds,
  test: Result,
  plans: Plan[],
  maxDelayMs: number,
): Promise<Explanation> {
  const [mildest = [], ...others] = plans.toSorted((a, b) => totalMs(a) - totalMs(b));
  const first = await explainPlan(rounds, test, mildest);
  if (typeof first === 'object' && first.ms <= maxDelayMs) return first;

  const keepsDate = (plan: Plan): boolean => !plan.some(([key]) => pointOf(key) === 'date');
  const next = first === 'jump' ? others.find(keepsDate) : others[0];
  if (!next) return first;
  const second = await explainPlan(rounds, test, next);
  if (typeof first !== 'object') return second;
  return typeof second === 'object' && second.ms < first.ms ? second : first;
}
