/** Web Locks. Another process grants and releases them. */
import { Activity } from '../../../contract/host';
import type { PageIntegration } from '../kit';
import { native } from '../natives';

interface Claim {
  name: string;
  isShared: boolean;
}

export const locks: PageIntegration = {
  name: 'locks',
  install({ work, track, around }) {
    /** The locks whose callbacks are running in this page. */
    const held = new Set<Claim>();
    const blocks = (holder: Claim, claim: Claim): boolean =>
      holder.name === claim.name && !(holder.isShared && claim.isShared);

    around('LockManager', 'request', (proceed, _self, args) => {
      const callback = args.at(-1);
      if (typeof callback !== 'function') return proceed();
      const { mode, ifAvailable, steal } = Object(args.length > 2 && args[1]) as LockOptions;
      const claim = { name: String(args[0]), isShared: mode === 'shared' };
      const queues = !ifAvailable && !steal;
      const release = (): void => void (held.delete(claim), work.noteActivity());
      let isAnswered = false;

      args[args.length - 1] = (lock: Lock | null) => {
        isAnswered = true;
        held.add(claim);
        work.noteActivity();
        const body = callback as (lock: Lock | null) => unknown;
        return new native.Promise((resolve) => resolve(body(lock))).finally(release);
      };
      const granted = proceed() as Promise<unknown>;
      // A lock that this page holds may be waiting for a timer, and so may those queued behind it.
      const waitsForPage = (): boolean =>
        isAnswered ? held.has(claim) : queues && [...held].some((holder) => blocks(holder, claim));
      const poll = (): number => (waitsForPage() ? Activity.Idle : Activity.Working);
      return granted.finally(track({ name: 'a lock', poll }));
    });
  },
};
