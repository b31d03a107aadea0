import type { TimerInfo } from '../contract/api/types';

const CALLS = { timeout: 'setTimeout', interval: 'setInterval', delay: 'delay' };

/** Grouped by hand, as the first use of `Intl` in a process is slow. */
export const formatCount = (count: number): string =>
  String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const formatMs = (ms: number): string => `${formatCount(ms)} ms`;

export const nameTimer = (timer: Omit<TimerInfo, 'location'>): string =>
  `${CALLS[timer.kind]}(${timer.delay})`;

/** Such as `setInterval(50) from src/poll.ts:12`. */
export const formatTimer = (timer: TimerInfo): string =>
  timer.location ? `${nameTimer(timer)} from ${timer.location}` : nameTimer(timer);

export const paragraphs = (...parts: (string | undefined | false)[]): string =>
  parts.filter(Boolean).join('\n\n');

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
