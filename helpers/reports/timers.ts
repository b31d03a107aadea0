import type { Timer } from '../clock/timer';
import type { Host } from '../contract/host';
import type { TimerInfo } from '../contract/types';
import { locate } from './location';

const CALLS = { timeout: 'setTimeout', interval: 'setInterval', delay: 'delay' };

/** Grouped by hand, as the first use of `Intl` in a process is slow. */
export const formatCount = (count: number): string =>
  String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const formatMs = (ms: number): string => `${formatCount(ms)} ms`;

export function describeTimer(timer: Timer, host: Host): TimerInfo {
  return { kind: timer.kind, delay: timer.delay, location: locate(timer.origin, host.files) };
}

export const nameTimer = (timer: Timer): string => `${CALLS[timer.kind]}(${timer.delay})`;

/** Such as `setInterval(50) from src/poll.ts:12`. */
export function formatTimer(timer: Timer, host: Host): string {
  const location = locate(timer.origin, host.files);
  return location ? `${nameTimer(timer)} from ${location}` : nameTimer(timer);
}

/** A heading and its items, or nothing if there are none. */
export function formatList<T>(
  heading: string,
  items: T[],
  format: (item: T) => string,
  most = 10,
): string | undefined {
  if (items.length === 0) return undefined;
  const lines = items.slice(0, most).map(format);
  if (items.length > most) lines.push(`and ${formatCount(items.length - most)} more`);
  return [`${heading}:`, ...lines.map((line) => `  - ${line}`)].join('\n');
}
