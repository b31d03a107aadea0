import path from 'node:path';

/** What could move the cursor, change the colour, or reorder a line. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** The user's text on one line, with nothing in it that a terminal would obey. */
export const printable = (text: string): string =>
  text.replace(
    UNPRINTABLE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export const quoted = (text: string): string => `"${printable(text)}"`;

export const shellWord = (word: string): string =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

export const number = (value: number): string => Math.round(value).toLocaleString('en-US');

export const count = (value: number, noun: string): string =>
  `${number(value)} ${noun}${value === 1 ? '' : 's'}`;

const UNITS = [
  { name: 's', ms: 1000, upTo: 120 },
  { name: 'min', ms: 60_000, upTo: 120 },
  { name: 'h', ms: 3_600_000, upTo: 48 },
];

export function duration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  const unit = UNITS.find((each) => ms < each.ms * each.upTo) ?? { name: 'days', ms: 86_400_000 };
  const value = ms / unit.ms;
  return `${value < 99.95 ? value.toFixed(1) : number(value)} ${unit.name}`;
}

/** A path as the user would type it here. */
export const relative = (file: string): string =>
  path.isAbsolute(file) ? path.relative(process.cwd(), file) : file;

export const location = (file: string, line?: number): string =>
  printable(relative(file)) + (line ? `:${line}` : '');

/** Lines up the cells of a table. */
export function columns(rows: string[][]): string[] {
  const widthOf = (index: number): number =>
    Math.max(...rows.map((row) => row[index]?.length ?? 0));
  return rows.map((row) =>
    row
      .map((cell, index) => cell.padEnd(widthOf(index)))
      .join('  ')
      .trimEnd(),
  );
}
