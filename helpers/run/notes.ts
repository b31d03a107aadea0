/** Adds to a failure without touching the error's identity, message or frames. */
import type { Host, RunnerLink } from '../contract/host';
import { describeError, hasStack } from '../reports/failure';

/** Tests may throw one error object again and again, and each should show its own notes only. */
const annotated = new WeakMap<object, { by: RunnerLink; stack: string; notes: string[] }>();

/** Errors of `explore`, whose own note says how to replay them. */
const explained = new WeakSet<object>();

export class Notes {
  constructor(
    private readonly link: RunnerLink,
    private readonly host: Pick<Host, 'warn'>,
  ) {}

  /** Returns the first error, with the others shown under it. */
  combine([first, ...others]: unknown[]): unknown {
    for (const other of others) this.add(first, `Also failed: ${describeError(other)}`);
    return first;
  }

  onRace(errors: unknown[], text: string): unknown {
    const error = this.combine(errors);
    this.add(error, text);
    if (hasStack(error)) explained.add(error);
    return error;
  }

  onFailure(error: unknown, texts: string[]): void {
    if (explained.has(error as object) || this.link.isSkip?.(error)) return;
    for (const text of texts) this.add(error, text);
  }

  /** Puts `text` at the end of the stack, unless the runner has a better place. */
  private add(error: unknown, text: string): void {
    const { link, host } = this;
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
}
