import { builtin } from '../../natives';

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
