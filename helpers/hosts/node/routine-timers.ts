import { sourceOf } from '../shared/native-code';
import { ROUTINE_TIMERS } from './limits';

/**
 * A stack costs more than the timer that it is taken for, and pools and sockets set a timer for each
 * request. So once the stacks of one callback have only ever shown a library, the last answer stands.
 */
export class RoutineTimers<Answer> {
  private readonly seen = new Map<string, { count: number; answer?: Answer }>();

  answerFor(callback: unknown): Answer | undefined {
    const entry = this.seen.get(keyOf(callback));
    return entry && entry.count >= ROUTINE_TIMERS ? entry.answer : undefined;
  }

  /** Give no answer for a stack that showed anything but a library at its own work. */
  note(callback: unknown, answer: Answer | undefined): void {
    const key = keyOf(callback);
    const count = answer === undefined ? -Infinity : (this.seen.get(key)?.count ?? 0) + 1;
    this.seen.set(key, { count, answer });
  }
}

const keyOf = (callback: unknown): string =>
  typeof callback === 'function' ? sourceOf(callback) : '';
