import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { printable } from '../terminal/text';
import type { Run } from './session';

const TAIL_BYTES = 8192;
const TAIL_LINES = 30;

/** How a quiet run ended, and the last that it printed. */
export function describeEnd({ exit, hang, output }: Run): string {
  const descriptor = openSync(output, 'r');
  const tail = Buffer.alloc(TAIL_BYTES);
  const from = Math.max(0, fstatSync(descriptor).size - TAIL_BYTES);
  const size = readSync(descriptor, tail, 0, TAIL_BYTES, from);
  closeSync(descriptor);

  const how = exit.signal ? `was killed by ${exit.signal}` : `exited with code ${exit.code}`;
  const end = hang ?? `The command ${how}.`;
  const text = stripVTControlCharacters(tail.toString('utf8', 0, size)).trimEnd();
  if (!text) return `${end} It printed nothing.`;
  const lines = text.split(/\r?\n/).slice(-TAIL_LINES);
  return [
    `${end} Its output ends:`,
    ...lines.map((line) => `  | ${printable(line.replaceAll('\t', '  '))}`.trimEnd()),
  ].join('\n');
}
