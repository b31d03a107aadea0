/** Finds the least that breaks one test. */
import { POINTS, pointOf, totalMs, type Plan } from '../../helpers/contract/wire/plan';
import { blameIo, failsByJumpAlone, shrinkPlan } from '../../helpers/common/shrink';
import { CONFIRMATIONS, SHRINKING } from '../limits';
import type { Result } from './results';
import type { Rounds } from './rounds';

export interface Cause {
  plan: Plan;
  ms: number;
  causes: string[];
  message: string | undefined;
}

/** `jump`: it only minds that the date is another than when its file loaded. */
export type Explanation = Cause | 'unrepeated' | 'jump';

/** The I/O that was most often late when the test failed. */
function suspectsIn(plans: Plan[]): string[] {
  const counts = new Map<string, number>();
  for (const [key] of plans.flat()) {
    if (POINTS[pointOf(key)] === 'io') counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const ranked = [...counts].sort(([, a], [, b]) => b - a);
  return ranked.slice(0, SHRINKING.suspects).map(([key]) => key);
}

async function explainPlan(
  rounds: Rounds,
  test: Result,
  found: Plan,
  suspects: string[],
): Promise<Explanation> {
  const fails = async (plan: Plan): Promise<boolean> =>
    (await rounds.ask(test, plan))?.hasFailed === true;
  let left = SHRINKING.rounds;
  const failsInTime = async (plan: Plan): Promise<boolean> => left-- > 0 && fails(plan);
  const plan = await blameIo(await shrinkPlan(found, failsInTime), suspects, failsInTime);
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
  const suspects = suspectsIn(plans);
  const first = await explainPlan(rounds, test, mildest, suspects);
  if (typeof first === 'object' && first.ms <= maxDelayMs) return first;

  const keepsDate = (plan: Plan): boolean => !plan.some(([key]) => pointOf(key) === 'date');
  const next = first === 'jump' ? others.find(keepsDate) : others[0];
  if (!next) return first;
  const second = await explainPlan(rounds, test, next, suspects);
  if (typeof first !== 'object') return second;
  return typeof second === 'object' && second.ms < first.ms ? second : first;
}
