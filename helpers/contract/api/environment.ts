import type { Host } from '../host';
import { show } from './validation';

export const MAX_SEED = 2 ** 32 - 1;
export const SEED_RANGE = `a whole number from 0 to ${MAX_SEED}`;

type Variables = Pick<Host, 'env'>;

/** Read at run time, never by the plugin: runners cache transforms. */
export function isSwitchedOff(host: Variables): boolean {
  const value = host.env('VIRTUAL_TIME');
  if (!value || value === 'on' || value === 'off') return value === 'off';
  throw new TypeError(`VIRTUAL_TIME must be "on" or "off", not ${show(value)}.`);
}

export function readSeed(host: Variables): number | undefined {
  const value = host.env('VIRTUAL_TIME_SEED');
  if (!value) return undefined;
  if (value === 'random') return Math.floor(Math.random() * 1e9);
  if (/^\d+$/.test(value) && Number(value) <= MAX_SEED) return Number(value);
  throw new TypeError(`VIRTUAL_TIME_SEED must be ${SEED_RANGE} or "random", not ${show(value)}.`);
}
