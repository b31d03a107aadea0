import { Activity } from '../../../contract/host';
import { realNow } from '../natives';

/** Nothing shows when a thread or process is through with a message, so it gets this long. */
const UNANSWERED_MS = 3000;
/** An answer may come in parts. */
const ANSWERED_MS = 250;

/** Time for a thread or process that keeps nothing alive to act on what it was just sent. */
export class Prompt {
  private holdsUntil = 0;

  sent(): void {
    this.holdsUntil = realNow() + UNANSWERED_MS;
  }

  answered(): void {
    const now = realNow();
    if (now < this.holdsUntil) this.holdsUntil = now + ANSWERED_MS;
  }

  get activity(): number {
    return this.holdsUntil > 0 && realNow() < this.holdsUntil ? Activity.Prompted : Activity.Idle;
  }
}
