/** Stacks as text, which is all that every engine gives. */
import type { Origin } from '../../contract/host';
import { STACK_FRAMES } from './limits';

const FRAME = /([a-z][\w+.-]*:\/\/\S+?):(\d+):(\d+)\)?$/gm;
const LIBRARY = /\/node_modules\/|\/__vitest_browser__\//;

const PageError = Error;

export function stackText(): string {
  const limit: unknown = Reflect.get(PageError, 'stackTraceLimit');
  if (typeof limit === 'number') Reflect.set(PageError, 'stackTraceLimit', STACK_FRAMES);
  const { stack } = new PageError();
  if (typeof limit === 'number') Reflect.set(PageError, 'stackTraceLimit', limit);
  return String(stack);
}

export const isLibrary = (file: string): boolean => LIBRARY.test(file);

/**
 * In a bundle, only its source map can tell our frames from the user's, and that is slow to read.
 * So an origin keeps its whole stack, as text, and its own fields are a first guess.
 */
export class StackOrigin implements Origin {
  private readonly stack = stackText();

  get frames(): Origin[] {
    return Array.from(this.stack.matchAll(FRAME), ([, file = '', line, column]) => ({
      file,
      line: Number(line),
      column: Number(column),
    }));
  }

  get file(): string {
    return this.guess().file;
  }

  get line(): number {
    return this.guess().line;
  }

  get column(): number {
    return this.guess().column;
  }

  private guess(): Origin {
    const { frames } = this;
    const guess = frames.find(({ file }) => file !== frames[0]?.file && !isLibrary(file));
    return guess ?? frames.at(-1) ?? { file: '', line: 0, column: 0 };
  }
}
