/** Adds to a failure without touching the error's identity, message or frames. */
import type { Continuation } from '../run/continuation';
import { show } from '../contract/validation';
import { formatMs } from './timers';

/** Tests may throw one error object again and again, and each should show its own notes only. */
const annotated = new WeakMap<object, { by: Continuation; stack: string; notes: string[] }>();

/** Errors of `explore`, whose own note says how to replay them. */
const explained = new WeakSet<object>();

function hasStack(error: unknown): error is { stack: string } {
  return typeof error === 'object' && typeof (error as Error | null)?.stack === 'string';
}

/** Puts `text` under the failure: at the end of the stack, unless the runner has a better place. */
function addNote(error: unknown, text: string, call: Continuation): void {
  const { link, test } = call;
  if (!hasStack(error)) return link.note ? link.note(text) : test.runtime.host.warn(text);

  const earlier = annotated.get(error);
  const stack = earlier && error.stack.startsWith(earlier.stack) ? earlier.stack : error.stack;
  const notes = earlier?.by === call ? earlier.notes : [];
  if (notes.includes(text)) return;
  notes.push(text);
  annotated.set(error, { by: call, stack, notes });
  link.note?.(text);
  const isWritten = Reflect.set(error, 'stack', [stack, ...notes].join('\n\n'));
  if (!isWritten && !link.note) test.runtime.host.warn(text);
}

/** The first error, with the others shown under it. */
export function combineErrors([first, ...others]: unknown[], call: Continuation): unknown {
  for (const other of others) {
    addNote(first, `Also failed: ${hasStack(other) ? other.stack : show(other)}`, call);
  }
  return first;
}

export function noteRace(error: unknown, text: string, call: Continuation): void {
  addNote(error, text, call);
  if (hasStack(error)) explained.add(error);
}

export function noteVirtualTime(error: unknown, call: Continuation): void {
  const { test } = call;
  if (test.pace === 'real' || explained.has(error as object)) return;
  const { seed } = test.runtime;
  if (seed !== undefined) {
    const text = `virtual-time: timers fired late on purpose. Replay with VIRTUAL_TIME_SEED=${seed}.`;
    addNote(error, text, call);
  }
  if (!test.hasSkipped || test.wasCutShort) return;
  const cure = test.usedScope ? 'remove its use of scope and put' : 'set VIRTUAL_TIME=off or put';
  addNote(
    error,
    `virtual-time: failed after ${formatMs(test.currentTime)} of virtual time. ` +
      `To run it on real timers, ${cure} // @real-time above it.`,
    call,
  );
}
