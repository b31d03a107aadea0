/** Decides how much each point of a run is disturbed: by a seed, or by a stored plan. */
import { combine, hashText } from '../common/hash';
import { BOUNDARIES, costOf, dateKey, POINTS, type Plan, type Point } from '../contract/wire/plan';
import type { Disturbance } from '../contract/api/types';

/** Returns the size, or 0 to leave the point alone. `limit` is the only size, or the largest, that fits. */
export type Choose = (point: Point, key: string, limit?: number) => number;

/** All the delays of one run add up to no more than this many of the longest. */
const BUDGET = 3;
const KIND_SHARE = 0.5;
/** From every second point down to one in 2⁶, mostly the former, as most tests have few points. */
const DENSITY_STEPS = 6;
const AT_ONCE_SHARE = 0.5;
const LONGEST_LEAD_MS = 2000;

export function planned(plan: Plan): Choose {
  const sizes = new Map(plan);
  return (_point, key) => sizes.get(key) ?? 0;
}

const logScale = (share: number, least: number, most: number): number =>
  Math.min(most, Math.floor(least * ((most + 1) / least) ** share));

/**
 * Each seed picks a few kinds, one density and one range of sizes. A little of everything
 * in every run finds less, as the disturbances hide each other. Each choice is a hash of its key,
 * so one more point in a run changes nothing for the others.
 */
export function seeded(
  seed: number,
  allowed: Disturbance[] = ['stalls'],
  longestMs: number,
): Choose {
  const share = (name: string): number => combine(hashText(name, seed), seed) / 2 ** 32;
  const pick = <T>(name: string, items: readonly T[]): T =>
    items[Math.floor(share(name) * items.length)] as T;

  const kinds = new Set(allowed.filter((kind) => share(kind) < KIND_SHARE));
  if (kinds.size === 0) kinds.add(pick('kind', allowed));
  const density = 2 ** -(1 + Math.floor(share('density') ** 3 * DENSITY_STEPS));
  const most = Math.floor(longestMs);
  const least = share('gentle') < 0.5 ? 1 : Math.max(1, most ** share('least'));
  const date = dateKey(pick('boundary', BOUNDARIES));
  const startsAtOnce = kinds.has('dates') && share('at once') < AT_ONCE_SHARE;
  // A boundary 1 ms away shows only if the clock moves, and many tests never wait.
  if (startsAtOnce && allowed.includes('clock')) kinds.add('clock');
  let budget = BUDGET * most;

  function sizeAt(point: Point, key: string, limit: number): number {
    const draw = share(`${key} size`);
    if (point === 'date') {
      if (key !== date) return 0;
      return startsAtOnce ? 1 : logScale(draw, 1, LONGEST_LEAD_MS);
    }
    if (share(key) >= (point === 'tick' && startsAtOnce ? 0.5 : density)) return 0;
    if (point === 'tick') return 1;
    if (point === 'split') return 1 + Math.floor(draw * limit);
    const ms = logScale(draw, least, most);
    return point === 'swap' ? (ms >= limit ? limit : 0) : ms;
  }

  return (point, key, limit = 0) => {
    // For a longer timer to come first, it takes a stall.
    const kind = point === 'swap' && limit > 1 ? 'stalls' : POINTS[point];
    const size = kinds.has(kind) ? sizeAt(point, key, limit) : 0;
    const cost = size && costOf([key, size]);
    if (cost > budget) return 0;
    budget -= cost;
    return size;
  };
}
