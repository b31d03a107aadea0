/** How tests and their failures are listed. */
import type { Verdict } from '../runners/protocol';
import { style } from './style';
import { location, number, printable } from './text';

const MOST_APART = 10;
const MESSAGE_LINES = 3;

type Named = Pick<Verdict, 'level' | 'file' | 'project' | 'titles'>;

export function nameOf({ level, file, project, titles }: Named, where = location(file)): string {
  if (!file && level === 'file') return 'The run as a whole';
  const title = level === 'file' ? '(the file itself)' : titles.join(' › ');
  const suffix = level === 'block' ? ' (outside its tests)' : '';
  return `${where}  ${printable((project ? `[${project}] ` : '') + title)}${suffix}`;
}

export const messageLines = (message: string): string[] =>
  message
    .split('\n')
    .filter((line) => line.trim())
    .slice(0, MESSAGE_LINES)
    .map((line) => style.faint(`    | ${printable(line)}`));

/** The first `limit` items, and a line for the rest. */
export function listed<T>(items: T[], limit: number, show: (item: T) => string[]): string[] {
  const lines = items.slice(0, limit).flatMap(show);
  const rest = items.length - limit;
  return rest > 0 ? [...lines, `  … and ${number(rest)} more. --json FILE lists all.`] : lines;
}

/** A short list of what does not count, under its heading. */
export function apart(title: string, rows: string[], total = rows.length): string[] {
  if (rows.length === 0) return [];
  const heading = style.doubtful(`${title} (${number(total)}):`);
  return ['', heading, ...listed(rows, MOST_APART, (row) => [`  ${row}`])];
}
