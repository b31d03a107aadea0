import { LINE_BREAK } from '../common/lines';

const LINES_AROUND = 2;
const MAX_WIDTH = 200;

/** The source around a position, with a mark under it. Both numbers count from 1. */
export function codeFrame(source: string, line: number, column: number): string {
  const lines = source.replace(/^\uFEFF/, '').split(LINE_BREAK);
  const last = Math.min(lines.length, line + LINES_AROUND);
  const width = String(last).length;
  const frame: string[] = [];
  for (let number = Math.max(1, line - LINES_AROUND); number <= last; number++) {
    const text = (lines[number - 1] ?? '').slice(0, MAX_WIDTH);
    const gutter = `${number === line ? '>' : ' '} ${String(number).padStart(width)}`;
    frame.push(`${gutter} | ${text}`.trimEnd());
    if (number === line) {
      frame.push(`  ${' '.repeat(width)} | ${text.slice(0, column - 1).replace(/[^\t]/g, ' ')}^`);
    }
  }
  return frame.join('\n');
}
