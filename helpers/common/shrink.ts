/** Cuts a failure down. `explore` and the `races` command share this, and differ in how they try. */
import {
  BOUNDARIES,
  dateKey,
  ORDINARY_DATE,
  POINTS,
  pointOf,
  type Plan,
} from '../contract/wire/plan';

type Fails = (plan: Plan) => Promise<boolean>;

/** Past so many steps, trying each alone costs more than it is likely to gain. */
const MOST_TRIED_ALONE = 4;
const MOST_BLAMED = 12;

/** Drops ever smaller slices of `items` while the rest still fails, until no single one can go. */
export async function shrink<T>(items: T[], fails: (items: T[]) => Promise<boolean>): Promise<T[]> {
  let kept = items;
  let size = kept.length;
  while (kept.length > 0) {
    const before = kept.length;
    for (let start = 0; start < kept.length;) {
      const candidate = kept.toSpliced(start, size);
      if (await fails(candidate)) kept = candidate;
      else start += size;
    }
    if (size === 1 && kept.length === before) break;
    size = Math.ceil(size / 2);
  }
  return kept;
}

const isDate = ([key]: Plan[number]): boolean => pointOf(key) === 'date';

const isDelay = ([key]: Plan[number]): boolean => !['date', 'split', 'tick'].includes(pointOf(key));

/** Several short delays often stand for one long one. */
async function asOneDelay(plan: Plan, fails: Fails): Promise<Plan> {
  const delays = plan.filter(isDelay);
  if (delays.length < 2) return plan;
  const sum = delays.reduce((total, [, size]) => total + size, 0);
  for (const [key] of delays.slice(0, MOST_TRIED_ALONE)) {
    const candidate: Plan = [...plan.filter((step) => !isDelay(step)), [key, sum]];
    if (await fails(candidate)) return candidate;
  }
  return plan;
}

async function withMildestDate(plan: Plan, fails: Fails): Promise<Plan> {
  const date = plan.find(isDate);
  if (!date) return plan;
  for (const key of BOUNDARIES.slice(0, 2).map(dateKey)) {
    if (key === date[0]) break;
    const candidate = plan.with(plan.indexOf(date), [key, date[1]]);
    if (await fails(candidate)) return candidate;
  }
  return plan;
}

async function withSmallestSizes(plan: Plan, fails: Fails): Promise<Plan> {
  let kept = plan;
  for (const [index, [key, size]] of plan.entries()) {
    let passes = 0;
    for (let failsAt = size; failsAt - passes > 1;) {
      const tried = passes === 0 ? 1 : (passes + failsAt) >> 1;
      const candidate = kept.with(index, [key, tried]);
      if (await fails(candidate)) [kept, failsAt] = [candidate, tried];
      else passes = tried;
    }
  }
  return kept;
}

/** The fewest steps, and then the smallest, that still fail. No plan is tried twice. */
export async function shrinkPlan(plan: Plan, tryPlan: Fails): Promise<Plan> {
  const known = new Map<string, Promise<boolean>>();
  const fails: Fails = (candidate) => {
    const result = known.get(String(candidate)) ?? tryPlan(candidate);
    known.set(String(candidate), result);
    return result;
  };
  let kept = await shrink(plan, fails);
  for (const step of [asOneDelay, withMildestDate, withSmallestSizes]) {
    kept = await step(kept, fails);
  }
  return shrink(kept, fails);
}

/**
 * A stall that lets a timer pass some I/O does not say which, and a merge may only have been late.
 * If making one operation as late does the same, that is the better culprit.
 */
export async function blameIo(plan: Plan, ioKeys: string[], fails: Fails): Promise<Plan> {
  const [stall, ...others] = plan.filter(isDelay);
  if (!stall || others.length > 0 || POINTS[pointOf(stall[0])] === 'io') return plan;
  const startsLast = (a: string, b: string): number =>
    Number(pointOf(a) === 'start') - Number(pointOf(b) === 'start');
  for (const key of ioKeys.slice(0, MOST_BLAMED).sort(startsLast)) {
    const candidate = plan.with(plan.indexOf(stall), [key, stall[1]]);
    if (await fails(candidate)) return withSmallestSizes(candidate, fails);
  }
  return plan;
}

/**
 * Whether the plan fails on an ordinary later day too. The test then compares with a date from
 * before the jump, such as one read when its module loaded, and no real run does that to it.
 */
export async function failsByJumpAlone(plan: Plan, fails: Fails): Promise<boolean> {
  const date = plan.find(isDate);
  if (!date || date[0] === dateKey('second')) return false;
  return fails(plan.with(plan.indexOf(date), [date[0], ORDINARY_DATE]));
}
