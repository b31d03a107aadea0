import type { Method } from '../../shared/patches';
import { vitestWorker } from '../../shared/vitest';
import type { NodeIntegration } from '../kit';

/**
 * Vitest loads modules and snapshots over its channel to the main process, which otherwise holds
 * nothing. Its reports, all named `on…`, are no work of the test's. Each call has a timeout,
 * which is Vitest's own and has to stay real.
 */
export const vitest: NodeIntegration = {
  name: 'vitest',
  install({ patches, time, work }) {
    const worker = vitestWorker();
    if (!worker?.rpc) return;
    const watched = new Proxy(worker.rpc, {
      get(rpc, name): unknown {
        const member: unknown = Reflect.get(rpc, name);
        if (typeof member !== 'function' || /^(?:\$|then$)/.test(String(name))) return member;
        const isReport = /^on[A-Z]/.test(String(name));
        const call: Method = (...args) => {
          const answer = time.outsideTest(() => (member as Method)(...args));
          return isReport ? answer : work.holdUntil(answer, 'Vitest');
        };
        return Object.assign(call, member);
      },
    });
    patches.set(worker, 'rpc', watched);
  },
};
