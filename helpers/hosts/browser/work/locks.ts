/** Web Locks. Another process grants and releases them. */
import { Activity } from '../../../contract/host';
import { aroundCall, prototypeOf } from '../intercept';
import { native } from '../natives';
import type { Tracker } from './tracker';

interface Claim {
  name: string;
  isShared: boolean;
}

export function watchLocks(tracker: Tracker): void {
  /** The locks whose callbacks are running in this page. */
  const held = new Set<Claim>();
  const blocks = (holder: Claim, claim: Claim): boolean =>
    holder.name === claim.name && !(holder.isShared && claim.isShared);

  aroundCall(prototypeOf('LockManager'), 'request', (proceed, _self, args) => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return proceed();
    const { mode, ifAvailable, steal } = Object(args.length > 2 && args[1]) as LockOptions;
    const claim = { name: String(args[0]), isShared: mode === 'shared' };
    const queues = !ifAvailable && !steal;
    const release = (): void => void (held.delete(claim), tracker.stir());
    let isAnswered = false;

    args[args.length - 1] = (lock: Lock | null) => {
      isAnswered = true;
      held.add(claim);
      tracker.stir();
      const body = callback as (lock: Lock | null) => unknown;
      return new native.Promise((resolve) => resolve(body(lock))).finally(release);
    };
    const granted = proceed() as Promise<unknown>;
    // A holder in this page waits for what its callback waits for, and so does who queues behind it.
    const waitsForPage = (): boolean =>
      isAnswered ? held.has(claim) : queues && [...held].some((holder) => blocks(holder, claim));
    return granted.finally(
      tracker.add('a lock', () => (waitsForPage() ? Activity.Idle : Activity.Working)),
    );
  });
}
