import { Activity } from '../../../contract/host';
import type { VirtualTime } from '../../../run/virtual-time';
import type { Method, Patches } from '../../shared/patches';
import { vitestWorker } from '../../shared/vitest';
import type { Watcher } from './watcher';

/**
 * Vitest loads modules and snapshots over its channel to the main process, which otherwise holds
 * nothing. Its reports, all named `on…`, are no work of the test's. Each call has a timeout,
 * which is Vitest's own and has to stay real.
 */
export function watchVitestCalls(watcher: Watcher, patches: Patches, time: VirtualTime): void {
  const worker = vitestWorker();
  if (!worker?.rpc) return;
  const watched = new Proxy(worker.rpc, {
    get(rpc, name): unknown {
      const member: unknown = Reflect.get(rpc, name);
      if (typeof member !== 'function' || /^(?:\$|then$)/.test(String(name))) return member;
      const isReport = /^on[A-Z]/.test(String(name));
      const call: Method = (...args) => {
        const answer = time.outsideTest(() => (member as Method)(...args)) as Promise<unknown>;
        return isReport ? answer : watcher.holdUntil(answer, 'Vitest', Activity.Working);
      };
      return Object.assign(call, member);
    },
  });
  patches.set(worker, 'rpc', watched);
}
