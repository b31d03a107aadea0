/** Lines as JavaScript ends them, and so as Babel counts them. */

export const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/;

const isInLine = (char: string | undefined): boolean =>
  char !== undefined && !'\n\r\u2028\u2029'.includes(char);

export function lineBefore(text: string, index: number): string {
  let start = index;
  while (isInLine(text[start - 1])) start--;
  return text.slice(start, index);
}

export function lineFrom(text: string, index: number): string {
  let end = index;
  while (isInLine(text[end])) end++;
  return text.slice(index, end);
}
