import { Activity } from '../../../contract/host';
import type { Method, Patches } from '../patches';
import { vitestWorker } from '../runners/vitest';
import type { Watcher } from './watcher';

/**
 * Vitest loads modules and snapshots over its channel to the main process, which otherwise holds
 * nothing. Its reports, all named `on…`, are no work of the test's.
 */
export function watchVitestCalls(watcher: Watcher, patches: Patches): void {
  const worker = vitestWorker();
  if (!worker?.rpc) return;
  const watched = new Proxy(worker.rpc, {
    get(rpc, name): unknown {
      const member: unknown = Reflect.get(rpc, name);
      if (typeof member !== 'function' || /^(?:on[A-Z]|\$|then$)/.test(String(name))) return member;
      const call: Method = (...args) =>
        watcher.holdUntil(
          (member as Method)(...args) as Promise<unknown>,
          'Vitest',
          Activity.Working,
        );
      return Object.assign(call, member);
    },
  });
  patches.set(worker, 'rpc', watched);
}
