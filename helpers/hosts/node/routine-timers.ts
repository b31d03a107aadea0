import { ROUTINE_TIMERS } from './limits';

/**
 * A stack costs more than the timer that it is taken for, and pools and sockets set a timer for each
 * request. So once the stacks of one callback have only ever shown a library, the last answer stands.
 * A callback is known by its source text.
 */
export class RoutineTimers<Answer> {
  private readonly seen = new Map<string, { count: number; answer?: Answer }>();

  answerFor(source: string): Answer | undefined {
    const entry = this.seen.get(source);
    return entry && entry.count >= ROUTINE_TIMERS ? entry.answer : undefined;
  }

  /** Give no answer for a stack that showed anything but a library at its own work. */
  note(source: string, answer: Answer | undefined): void {
    const count = answer === undefined ? -Infinity : (this.seen.get(source)?.count ?? 0) + 1;
    this.seen.set(source, { count, answer });
  }
}
