/** Decides how much each point of a run is disturbed: by a seed, or by a stored plan. */
import { combine, hashText } from '../common/hash';
import {
  BOUNDARIES,
  costOf,
  dateKey,
  ODD_DAYS,
  POINTS,
  SECOND,
  ZONES,
  type Plan,
  type Point,
  type Step,
} from '../contract/wire/plan';
import type { SuiteSeed } from '../contract/wire/search';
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
const SEQUENCES = 999_999_999;
/** Multiples of this spread evenly between two whole numbers, however few are taken. */
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The kinds that take time, those that break the most tests first. */
const DELAYS: Disturbance[] = ['processes', 'io', 'stalls', 'clock', 'immediates', 'reads'];
/** Many tests meet nothing of these kinds, so no seed is spent on one of them alone. */
const EXTRAS: Disturbance[] = ['processes', 'random', 'zones', 'order'];

/** What one seed does, before it meets any point. Each share is from 0 up to 1. */
interface Style {
  kinds: Set<Disturbance>;
  /** The share of the points that it disturbs, and where each point lies in that range. */
  density: number;
  placeOf: (key: string) => number;
  leastMs: number;
  /** How far through a second the test starts, if it starts before no boundary. */
  phase: number | undefined;
  sequence: number | undefined;
  /** Takes the place of any other date. */
  day?: Step;
}

export function planned(plan: Plan): Choose {
  const sizes = new Map(plan);
  return (_point, key) => sizes.get(key) ?? 0;
}

const logScale = (share: number, least: number, most: number): number =>
  Math.min(most, Math.floor(least * ((most + 1) / least) ** share));

/** Each choice is a hash of its name, so one more point in a run changes nothing for the others. */
const shareOf = (seed: number, name: string): number =>
  combine(hashText(name, seed), seed) / 2 ** 32;

const pick = <T>(share: number, items: readonly T[]): T =>
  items[Math.floor(share * items.length)] as T;

/** A little of everything in every run finds less, as the disturbances hide each other. */
function styleOf(seed: number, allowed: Disturbance[], longestMs: number): Style {
  const share = (name: string): number => shareOf(seed, name);
  const kinds = new Set(allowed.filter((kind) => share(kind) < KIND_SHARE));
  const usual = allowed.filter((kind) => !EXTRAS.includes(kind));
  if (!usual.some((kind) => kinds.has(kind))) {
    kinds.add(pick(share('kind'), usual.length > 0 ? usual : allowed));
  }
  // A boundary 1 ms away shows only if the clock moves, and many tests never wait.
  if (kinds.has('dates') && share('at once') < AT_ONCE_SHARE && allowed.includes('clock')) {
    kinds.add('clock');
  }
  return {
    kinds,
    density: 2 ** -(1 + Math.floor(share('density') ** 3 * DENSITY_STEPS)),
    placeOf: share,
    leastMs: share('gentle') < 0.5 ? 1 : Math.max(1, Math.floor(longestMs) ** share('least')),
    phase: allowed.includes('dates') ? share('phase') : undefined,
    sequence: allowed.includes('random') ? share('sequence') : undefined,
  };
}

function styled(seed: number, style: Style, longestMs: number): Choose {
  const { kinds, density, placeOf, leastMs, phase, sequence, day } = style;
  const share = (name: string): number => shareOf(seed, name);
  const startsAtOnce = kinds.has('dates') && share('at once') < AT_ONCE_SHARE;
  const most = Math.floor(longestMs);
  let budget = BUDGET * most;

  function leadTo(key: string): number {
    if (day) return key === day[0] ? day[1] : 0;
    if (!kinds.has('dates')) {
      return key === dateKey('second') && phase !== undefined
        ? SECOND - Math.floor(phase * SECOND)
        : 0;
    }
    if (key !== dateKey(pick(share('boundary'), BOUNDARIES))) return 0;
    return startsAtOnce ? 1 : logScale(share(`${key} size`), 1, LONGEST_LEAD_MS);
  }

  function sizeAt(point: Point, key: string, limit: number): number {
    if (point === 'date') return leadTo(key);
    if (point === 'random')
      return sequence === undefined ? 0 : 1 + Math.floor(sequence * SEQUENCES);
    // For a longer timer to come first, it takes a stall.
    if (!kinds.has(point === 'swap' && limit > 1 ? 'stalls' : POINTS[point])) return 0;
    if (point === 'zone') return 1 + Math.floor(share(`${key} size`) * ZONES.length);
    if (placeOf(key) >= (point === 'tick' && startsAtOnce ? 0.5 : density)) return 0;
    if (point === 'tick') return 1;
    const draw = share(`${key} size`);
    if (point === 'split') return 1 + Math.floor(draw * limit);
    const ms = logScale(draw, leastMs, most);
    return point === 'swap' ? (ms >= limit ? limit : 0) : ms;
  }

  return (point, key, limit = 0) => {
    const size = sizeAt(point, key, limit);
    const cost = size && costOf([key, size]);
    if (cost > budget) return 0;
    budget -= cost;
    return size;
  };
}

export const seeded = (
  seed: number,
  allowed: Disturbance[] = ['stalls'],
  longestMs: number,
): Choose => styled(seed, styleOf(seed, allowed, longestMs), longestMs);

/**
 * A seed of the command, which has few to spend and knows what each test meets. Its first seeds take
 * those kinds one at a time, with long delays at a few points, and then again at other points.
 */
export function aimed(id: string, { value, kinds, longestMs, salt, met }: SuiteSeed): Choose {
  const [seed, ofTest] = [hashText(id, value), hashText(id)];
  const counts = met[id];
  const isMet = (kind: Disturbance): boolean => !counts || !DELAYS.includes(kind) || !!counts[kind];
  const style = styleOf(seed, kinds.filter(isMet), longestMs);
  style.phase &&= (shareOf(ofTest, 'phase') + value * GOLDEN_RATIO) % 1;
  style.sequence &&= shareOf(seed, String(salt));
  // The command gives the even seeds another zone, and so summer time.
  if (kinds.includes('dates') && value % 2 === 0) style.day = ODD_DAYS[value / 2 - 1];
  style.kinds.delete('zones');

  const aims = DELAYS.filter((kind) => kinds.includes(kind) && counts?.[kind]);
  const round = Math.floor((value - 1) / aims.length);
  const aim = aims[(value - 1) % aims.length];
  if (aim && round < 2) {
    // A tick at every reading would leave them all equal.
    const density = Math.min(aim === 'clock' ? 0.5 : 1, BUDGET / (counts?.[aim] ?? 1));
    const keepsDate = style.kinds.has('dates') && (round > 0 || aim === 'clock');
    style.kinds = new Set(keepsDate ? [aim, 'dates'] : [aim]);
    style.density = density;
    style.placeOf = (key) => (shareOf(ofTest, key) + 1 - round * density) % 1;
    style.leastMs = Math.max(1, longestMs / 2);
  }
  return styled(seed, style, longestMs);
}
