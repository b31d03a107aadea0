import type { VirtualTime } from '../../../run/virtual-time';
import { builtin } from '../natives';

const { statSync } = builtin('node:fs');

const ASKS_THE_TIME =
  /^now$|['"](?:now|subsec(?:ond)?)['"]|\bcurrent_(?:time|date)|\b(?:now|unixepoch|julianday|datetime|date|time)\s*\(\s*\)|\bstrftime\s*\(\s*'[^']*'\s*\)/i;

export const asksTheTime = (value: unknown): boolean =>
  typeof value === 'string' && ASKS_THE_TIME.test(value);

/** A database that is there already may ask in its schema, which we do not see. */
export function isFilledFile(value: unknown): boolean {
  try {
    const isPath = typeof value === 'string' && value.length < 1000 && !value.includes('\n');
    const stats = isPath
      ? statSync(value.replace(/^file:/, ''), { throwIfNoEntry: false })
      : undefined;
    return stats !== undefined && stats.isFile() && stats.size > 0;
  } catch {
    return false;
  }
}

/**
 * A database in this process reads the true clock, but only while it is called. So time may skip as
 * usual, as long as it has really passed by the next call. Returns false if that wait is not to be had.
 */
export function catchUpWithTrueClock(time: VirtualTime): boolean {
  const hasPassed = time.makeUpForSkips();
  return time.meetTrueDate() && hasPassed;
}
