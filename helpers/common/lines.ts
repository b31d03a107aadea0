/** Lines as JavaScript ends them, and so as Babel and stacks count them. */

export const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/;

// A dot stops at exactly those line breaks. A loop would take seconds over a minified file.
const BEFORE = /(?<=(.*))/y;
const FROM = /(.*)/y;

function matchAt(pattern: RegExp, text: string, index: number): string {
  pattern.lastIndex = index;
  return pattern.exec(text)?.[1] ?? '';
}

export const lineBefore = (text: string, index: number): string => matchAt(BEFORE, text, index);

export const lineFrom = (text: string, index: number): string => matchAt(FROM, text, index);
