/** Stacks as text, which is all that every engine gives. */
import { STACK_FRAMES } from './limits';

const PageError = Error;

/**
 * In a bundle, only its source map can tell our frames from the user's, and that is slow to read.
 * So an origin keeps the whole stack.
 */
export function captureOrigin(): { stack: string } {
  const limit: unknown = Reflect.get(PageError, 'stackTraceLimit');
  if (typeof limit === 'number') Reflect.set(PageError, 'stackTraceLimit', STACK_FRAMES);
  const { stack } = new PageError();
  if (typeof limit === 'number') Reflect.set(PageError, 'stackTraceLimit', limit);
  return { stack: String(stack) };
}
