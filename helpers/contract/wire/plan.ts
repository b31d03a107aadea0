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
} as const satisfies Record<string, Disturbance>;

export type Point = keyof typeof POINTS;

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
export const ORDINARY_DATE = -10.5 * 86_400_000;

/** How long a step holds the test up. A date takes no time, and the rest of a split read 1 ms. */
export function costOf([key, size]: Step): number {
  const point = pointOf(key);
  return point === 'date' ? 0 : point === 'split' ? 1 : size;
}

export const totalMs = (plan: Plan): number => plan.reduce((sum, step) => sum + costOf(step), 0);
