import { Activity } from '../../../contract/host';
import type { Patches } from '../../shared/patches';
import { ownProcess, realNow } from '../natives';
import type { Watcher } from './watcher';
import { GONE } from './work';

/** Nothing tells when a signal is on its way. One that a process sends itself is there by then. */
const DELIVERY_MS = 20;

export function watchOwnSignals(watcher: Watcher, patches: Patches): void {
  patches.wrap(
    ownProcess,
    'kill',
    (kill) =>
      function (...args) {
        if (args[0] === ownProcess.pid && args[1] !== 0) {
          const until = realNow() + DELIVERY_MS;
          const poll = (): number => (realNow() < until ? Activity.Working : GONE);
          watcher.add(args, { name: 'a signal', mayWake: false, poll });
        }
        return kill.apply(this, args);
      },
  );
}
