/** What a seed did to one run, in a form that can be cut down, stored and played again. */
import type { Disturbance } from '../api/types';

/** The places at which a run can be disturbed, and the kind that each belongs to. */
export const POINTS = {
  /** The loop stalls before a timer fires, a timer is set, the clock is read, and so on. */
  fire: 'stalls',
  set: 'stalls',
  read: 'stalls',
  queue: 'stalls',
  answer: 'stalls',
  start: 'io',
  finish: 'io',
  merge: 'reads',
  split: 'reads',
  swap: 'immediates',
  tick: 'clock',
  date: 'dates',
  /** A child process or a worker starts late, or answers late. */
  launch: 'processes',
  reply: 'processes',
  /** The size picks a sequence for `Math.random`, or one of `ZONES` from 1 on. */
  random: 'random',
  zone: 'zones',
} as const satisfies Record<string, Disturbance>;

export type Point = keyof typeof POINTS;

/** How many points of each kind a run has met. */
export type PointCounts = Partial<Record<Disturbance, number>>;

/** The first two lie west and east, at offsets of no whole hour. The first four have summer time. */
export const ZONES = [
  'America/St_Johns',
  'Pacific/Chatham',
  'America/Los_Angeles',
  'Europe/London',
  'Asia/Kolkata',
  'Pacific/Honolulu',
  'UTC',
];

export const SECOND = 1000;
export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** Mildest first. */
export const BOUNDARIES = ['second', 'day', 'utcDay', 'month', 'year', 'dstOn', 'dstOff'] as const;

export type Boundary = (typeof BOUNDARIES)[number];

/**
 * The key is `point.label.n`, such as `fire.50.2` for the third timer of 50 ms. It holds no line
 * number, so that a plan survives the edits of debugging. The size is in ms, or bytes for a split.
 */
export type Step = [key: string, size: number];

export type Plan = Step[];

export const pointOf = (key: string): Point => key.slice(0, key.indexOf('.')) as Point;

export const dateKey = (boundary: Boundary): string => `date.${boundary}.0`;

/** A start this far before a boundary is an ordinary noon, ten days after it. */
export const ORDINARY_DATE = -10.5 * DAY;

/** Whole days on which calendar code goes wrong, whatever the moment. */
export const ODD_DAYS: Step[] = [
  [dateKey('dstOn'), DAY],
  [dateKey('dstOff'), HOUR],
  [dateKey('dstOn'), HOUR],
  [dateKey('dstOff'), DAY],
  [dateKey('month'), HOUR],
  [dateKey('year'), HOUR],
];

/** What the steps cost whose size is no delay. The rest of a split read comes 1 ms later. */
const FIXED_COSTS: Partial<Record<Point, number>> = {
  date: 0,
  random: 0,
  zone: 0,
  split: 1,
  tick: 1,
};

export const isDate = ([key]: Step): boolean => pointOf(key) === 'date';

export const isRandom = ([key]: Step): boolean => pointOf(key) === 'random';

export const isDelay = ([key]: Step): boolean => !(pointOf(key) in FIXED_COSTS);

/** How long a step holds the test up. */
export const costOf = ([key, size]: Step): number => FIXED_COSTS[pointOf(key)] ?? size;

export const totalMs = (plan: Plan): number => plan.reduce((sum, step) => sum + costOf(step), 0);
