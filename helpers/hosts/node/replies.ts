import { Activity } from '../../contract/host';
import { GONE, type WorkList } from '../shared/work-list';
import { isClosed, type Handle } from './handles';
import { FIRST_REPLY_MS, NEXT_REPLY_MS } from './limits';
import { realNow } from './natives';

function isAlive(ref: WeakRef<Handle>): boolean {
  const receiver = ref.deref();
  return receiver !== undefined && !isClosed(receiver);
}

/**
 * Gives threads or processes time to act on what they were just sent. Nothing shows when one that
 * keeps nothing alive is through with a message.
 */
export class ExpectedReplies {
  private receivers: WeakRef<Handle>[] = [];
  private holdsUntil = 0;

  constructor(
    private readonly name: string,
    private readonly work: WorkList,
  ) {}

  /** Call when one gets its arguments, as it starts, or a signal. */
  sentTo(receiver: Handle): void {
    const ref = new WeakRef(receiver);
    this.receivers.push(ref);
    this.hold(ref, () => isAlive(ref));
  }

  hasReceivers(): boolean {
    this.receivers = this.receivers.filter(isAlive);
    return this.receivers.length > 0;
  }

  hasRefedReceiver(): boolean {
    return this.hasReceivers() && this.receivers.some((ref) => ref.deref()?.hasRef?.());
  }

  sent(): void {
    // With no receiver that we know of, the message was for one from before we started.
    const isForOlder = !this.hasReceivers();
    this.hold(this, () => isForOlder || this.hasReceivers());
  }

  answered(withinMs = NEXT_REPLY_MS): void {
    const now = realNow();
    if (now < this.holdsUntil) this.holdsUntil = now + withinMs;
  }

  private hold(key: object, mayAct: () => boolean): void {
    this.holdsUntil = realNow() + FIRST_REPLY_MS;
    const poll = (): number => (realNow() < this.holdsUntil && mayAct() ? Activity.MayReply : GONE);
    this.work.add({ name: this.name, poll }, key);
  }
}
