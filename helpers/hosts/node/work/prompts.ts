import { Activity } from '../../../contract/host';
import { realNow } from '../natives';
import { GONE, isClosed, type Handle, type Work } from './work';

/** Nothing shows when a thread or process is through with a message, so it gets this long. */
const UNANSWERED_MS = 3000;
/** An answer may come in parts. */
const ANSWERED_MS = 250;

export type AddWork = (key: unknown, work: Work) => void;

function isAlive(ref: WeakRef<Handle>): boolean {
  const receiver = ref.deref();
  return receiver !== undefined && !isClosed(receiver);
}

/** Time for threads or processes that keep nothing alive to act on what they were just sent. */
export class Prompts {
  private receivers: WeakRef<Handle>[] = [];
  private holdsUntil = 0;

  constructor(
    private readonly name: string,
    private readonly addWork: AddWork,
  ) {}

  /** Its arguments, as it starts, or a signal. */
  sentTo(receiver: Handle): void {
    const ref = new WeakRef(receiver);
    this.receivers.push(ref);
    this.hold(ref, () => isAlive(ref));
  }

  hasReceivers(): boolean {
    this.receivers = this.receivers.filter(isAlive);
    return this.receivers.length > 0;
  }

  sent(): void {
    // With none that we know of, it was for one from before the watch began.
    const isForOlder = !this.hasReceivers();
    this.hold(this, () => isForOlder || this.hasReceivers());
  }

  answered(withinMs = ANSWERED_MS): void {
    const now = realNow();
    if (now < this.holdsUntil) this.holdsUntil = now + withinMs;
  }

  private hold(key: object, mayAct: () => boolean): void {
    this.holdsUntil = realNow() + UNANSWERED_MS;
    const poll = (): number => (realNow() < this.holdsUntil && mayAct() ? Activity.MayReply : GONE);
    this.addWork(key, { name: this.name, mayWake: false, poll });
  }
}
