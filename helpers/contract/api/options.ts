import type { Disturbance, Options } from './types';
import { BOOLEAN_RULE, isCount, isDuration, oneOf, show, type Rule } from './validation';

export type Settings = Required<Omit<Options, 'now' | 'disturb' | 'timeZone'>> &
  Pick<Options, 'now' | 'disturb' | 'timeZone'>;

export const DEFAULTS: Settings = {
  clock: 'exact',
  leaks: 'ignore',
  deadlockGrace: 200,
  runawayLimit: 250_000,
  jitter: 100,
  skipWhileConnected: false,
  serverClocks: false,
};

/** Taken now, as tests replace it. */
export const DateAtStart = Date;

/** Milliseconds since the epoch, or NaN for anything that is not a date. */
export function toEpoch(date: unknown): number {
  const isDate = Object.prototype.toString.call(date) === '[object Date]';
  if (!isDate && typeof date !== 'number' && typeof date !== 'string') return NaN;
  return new DateAtStart(date as number | string | Date).getTime();
}

export const DATE_RULE: Rule = {
  expected: 'a Date, a date string such as "2030-01-31T12:00:00Z", or ms since the epoch',
  accepts: (value) => !Number.isNaN(toEpoch(value)),
};

const ZoneFormat = globalThis.Intl?.DateTimeFormat;

/** The engine's own name for a zone, or for the current one. Throws if it knows none such. */
export const resolveZone = (timeZone?: string): string =>
  new ZoneFormat('en', { timeZone }).resolvedOptions().timeZone;

const ZONE_RULE: Rule = {
  expected: 'the name of an IANA time zone, such as "America/New_York" or "UTC"',
  accepts(value) {
    try {
      // Some engines take an offset too, but no process can be set to one.
      return typeof value === 'string' && /^[a-z]/i.test(value) && resolveZone(value) !== undefined;
    } catch {
      return false;
    }
  },
};

/** What `'all'` stands for. The other two apply only where they are listed. */
const USUAL_KINDS: Disturbance[] = [
  'stalls',
  'io',
  'reads',
  'immediates',
  'clock',
  'dates',
  'random',
  'processes',
];

export const KINDS: Disturbance[] = [...USUAL_KINDS, 'zones', 'order'];

/** A comment spells a list with commas. */
export function kindsOf(value: unknown): Disturbance[] | undefined {
  if (value === 'all') return USUAL_KINDS;
  const list: unknown = typeof value === 'string' ? value.split(',') : value;
  const isKind = (kind: unknown): kind is Disturbance => KINDS.includes(kind as Disturbance);
  return Array.isArray(list) && list.length > 0 && list.every(isKind) ? list : undefined;
}

export const DISTURB_RULE: Rule = {
  expected: `"all" or a list of some of ${KINDS.map(show).join(', ')}`,
  accepts: (value) => kindsOf(value) !== undefined,
};

export const OPTION_RULES: Record<keyof Options, Rule> = {
  clock: oneOf('exact', 'natural'),
  now: DATE_RULE,
  timeZone: ZONE_RULE,
  leaks: oneOf('ignore', 'warn', 'error'),
  deadlockGrace: {
    expected: 'a non-negative number of ms, or false',
    accepts: (value) => value === false || isDuration(value),
  },
  runawayLimit: {
    expected: 'a positive whole number, or false',
    accepts: (value) => value === false || isCount(value),
  },
  jitter: { expected: 'a non-negative number of ms', accepts: isDuration },
  disturb: DISTURB_RULE,
  skipWhileConnected: BOOLEAN_RULE,
  serverClocks: BOOLEAN_RULE,
};

/** `base` with each option that `overrides` sets. */
export function withOptions(base: Settings, overrides: Options | undefined): Settings {
  if (!overrides) return base;
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  return { ...base, ...Object.fromEntries(given) };
}
