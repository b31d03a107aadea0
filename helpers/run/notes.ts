/** Adds to a failure without touching the error's identity, message or frames. */
import { describeError, hasStack } from '../contract/api/validation';
import type { RunnerLink } from '../contract/host';
import { formatMs } from '../reports/format';
import type { TestRun } from './test-run';

/** Tests may throw one error object again and again, and each should show its own notes only. */
const annotated = new WeakMap<object, { by: RunnerLink; stack: string; notes: string[] }>();

/** Errors of `explore`, whose own note says how to replay them. */
const explained = new WeakSet<object>();

/** Puts `text` at the end of the stack, unless the runner has a better place. */
function addNote(
  { continuation, services: { host } }: TestRun,
  error: unknown,
  text: string,
): void {
  const { link } = continuation.call;
  if (!hasStack(error)) return link.note ? link.note(text) : host.warn(text);

  const earlier = annotated.get(error);
  const stack = earlier && error.stack.startsWith(earlier.stack) ? earlier.stack : error.stack;
  const notes = earlier?.by === link ? earlier.notes : [];
  if (notes.includes(text)) return;
  notes.push(text);
  annotated.set(error, { by: link, stack, notes });
  link.note?.(text);
  const isWritten = Reflect.set(error, 'stack', [stack, ...notes].join('\n\n'));
  if (!isWritten && !link.note) host.warn(text);
}

/** Returns the first error, with the others shown under it. */
function combine(test: TestRun, [first, ...others]: unknown[]): unknown {
  for (const other of others) addNote(test, first, `Also failed: ${describeError(other)}`);
  return first;
}

/** The mildest change that would bring the test closer to real timers. */
export function likelyCure({ policy, clockKind }: TestRun): string {
  if (!policy.runsOnRealTimers) {
    return 'To run it on real timers, remove its use of scope and put // @real-time above it.';
  }
  return clockKind === 'exact'
    ? 'Work takes no time on this clock. If the test passes with VIRTUAL_TIME=off, ' +
        'put // @virtual-time clock=natural above it, or else // @real-time.'
    : 'If the test passes with VIRTUAL_TIME=off, put // @real-time above it.';
}

/** Says under the first error that the clock was virtual, and what may cure it. Returns that error. */
export function noteFailure(test: TestRun, errors: unknown[], wasStuck: boolean): unknown {
  const error = combine(test, errors);
  if (explained.has(error as object) || test.continuation.call.link.isSkip?.(error)) return error;
  const note = (text: string): void => addNote(test, error, `virtual-time: ${text}`);
  const { seed } = test.services;
  if (seed !== undefined && test.mode !== 'real') {
    note(`the timing was disturbed on purpose. Replay with VIRTUAL_TIME_SEED=${seed}.`);
  }
  if (test.mode === 'virtual' && test.hasMetClock && !wasStuck) {
    note(`failed after ${formatMs(test.currentTime)} of virtual time. ${likelyCure(test)}`);
  }
  return error;
}

/** The same for a failed run of `explore`, with `text` in place of the usual notes. */
export function noteRace(test: TestRun, errors: unknown[], text: string): unknown {
  const error = combine(test, errors);
  addNote(test, error, text);
  if (hasStack(error)) explained.add(error);
  return error;
}
