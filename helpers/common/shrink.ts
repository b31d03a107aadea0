/** Cuts a failure down. `explore` and the `races` command share this, and differ in how they try. */
import {
  BOUNDARIES,
  costOf,
  dateKey,
  HOUR,
  isDate,
  isDelay,
  isRandom,
  ODD_DAYS,
  ORDINARY_DATE,
  POINTS,
  pointOf,
  SECOND,
  type Plan,
  type Step,
} from '../contract/wire/plan';
import { SHRINK } from './limits';

type Fails = (plan: Plan) => Promise<boolean>;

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

/** A process is late in real time, so the least delay that fails once may pass the next time. */
const isRealDelay = ([key]: Step): boolean => POINTS[pointOf(key)] === 'processes';

/** Several short delays often stand for one long one. */
async function asOneDelay(plan: Plan, fails: Fails): Promise<Plan> {
  const delays = plan.filter(isDelay);
  if (delays.length < 2) return plan;
  const sum = delays.reduce((total, [, size]) => total + size, 0);
  for (const [key] of delays.slice(0, SHRINK.delaysTried)) {
    const candidate: Plan = [...plan.filter((step) => !isDelay(step)), [key, sum]];
    if (await fails(candidate)) return candidate;
  }
  return plan;
}

/** The commonest boundary, and then the whole hour before it, or else its last ms. */
async function withMildestDate(plan: Plan, fails: Fails): Promise<Plan> {
  const index = plan.findIndex(isDate);
  const [found, size] = plan[index] ?? [];
  if (!found || !size) return plan;
  let key = found;
  for (const milder of BOUNDARIES.slice(0, 2).map(dateKey)) {
    if (key !== found || milder === found) break;
    if (await fails(plan.with(index, [milder, size]))) key = milder;
  }
  for (const lead of key === dateKey('second') ? [1] : [HOUR, 1]) {
    if (await fails(plan.with(index, [key, lead]))) return plan.with(index, [key, lead]);
  }
  return plan.with(index, [key, size]);
}

/** What breaks at the stroke of midnight often breaks for a whole day too, which is far likelier. */
async function onOddDay(plan: Plan, fails: Fails): Promise<Plan> {
  const date = plan.find(isDate);
  if (!date || date[0] === dateKey('second') || date[1] >= HOUR) return plan;
  for (const day of ODD_DAYS) if (await fails([day])) return [day];
  return plan;
}

async function withSmallestSizes(plan: Plan, fails: Fails): Promise<Plan> {
  let kept = plan;
  for (const [index, step] of plan.entries()) {
    const [key, size] = step;
    if (!isDelay(step) && pointOf(key) !== 'split') continue;
    const marginAt = (ms: number): number =>
      isRealDelay(step) ? Math.ceil(ms * SHRINK.realMargin.share + SHRINK.realMargin.ms) : 0;
    let [passes, failsAt] = [0, size];
    while (failsAt - passes > 1 + marginAt(failsAt)) {
      const tried = passes === 0 ? 1 : (passes + failsAt) >> 1;
      if (await fails(kept.with(index, [key, tried]))) failsAt = tried;
      else passes = tried;
    }
    kept = kept.with(index, [key, Math.min(size, failsAt + marginAt(failsAt))]);
  }
  return kept;
}

/**
 * A stall that lets a timer pass some I/O does not say which, and a read that was merged or split
 * may only have been late. If making one operation as late does the same, that is the culprit.
 */
async function blameIo(plan: Plan, ioKeys: string[], fails: Fails): Promise<Plan> {
  const [stall, ...others] = plan.filter((step) => isDelay(step) || pointOf(step[0]) === 'split');
  if (!stall || others.length > 0 || POINTS[pointOf(stall[0])] === 'io' || isRealDelay(stall))
    return plan;
  const startsLast = (a: string, b: string): number =>
    Number(pointOf(a) === 'start') - Number(pointOf(b) === 'start');
  const sameRead =
    POINTS[pointOf(stall[0])] === 'reads' ? [stall[0].replace(/^\w+/, 'finish')] : [];
  for (const key of [...sameRead, ...ioKeys.slice(0, SHRINK.ioCallsTried).sort(startsLast)]) {
    const candidate = plan.with(plan.indexOf(stall), [key, costOf(stall)]);
    if (await fails(candidate)) return withSmallestSizes(candidate, fails);
  }
  return plan;
}

/** Without its step, `Math.random` is truly random again. So one failure does not show it needless. */
async function neededRandom(plan: Plan, fails: Fails): Promise<Plan> {
  const step = plan.find(isRandom);
  for (let tries = 0; step && tries < SHRINK.randomTries; tries++) {
    if (!(await fails(plan.filter((other) => other !== step)))) return [step];
  }
  return [];
}

/**
 * The fewest steps, and then the smallest, that still fail. No plan is tried twice. `ioKeys` are the
 * operations that could have been late, the likeliest first.
 */
export async function shrinkPlan(plan: Plan, ioKeys: string[], tryPlan: Fails): Promise<Plan> {
  const random = await neededRandom(plan, tryPlan);
  const known = new Map<string, Promise<boolean>>();
  const fails: Fails = (candidate) => {
    const result = known.get(String(candidate)) ?? tryPlan([...candidate, ...random]);
    known.set(String(candidate), result);
    return result;
  };
  let kept = plan.filter((step) => !isRandom(step));
  // What takes no delay happens on an idle machine too, and so is the likelier cause.
  const instant = kept.filter((step) => !isDelay(step));
  if (instant.length < kept.length && (await fails(instant))) kept = instant;
  kept = await shrink(kept, fails);
  for (const step of [asOneDelay, withMildestDate, onOddDay, withSmallestSizes]) {
    kept = await step(kept, fails);
  }
  return [...(await blameIo(await shrink(kept, fails), ioKeys, fails)), ...random];
}

/** A plan with no date starts on a whole second. Where that is part of the cause, it has to say so. */
export async function withNeededStart(plan: Plan, fails: Fails): Promise<Plan> {
  if (plan.some(isDate)) return plan;
  const startingBefore = (ms: number): Plan => [[dateKey('second'), ms], ...plan];
  return (await fails(startingBefore(SECOND / 2))) ? plan : startingBefore(SECOND);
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
