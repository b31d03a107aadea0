import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import { internalBinding, realm, realNow } from '../natives';

/** `execSync` and a timed `Atomics.wait` are waiting, not computing, so they take time. */
export function patchBlockingCalls(time: VirtualTime, patches: Patches, onSpawn: () => void): void {
  patches.wrap(
    internalBinding('spawn_sync'),
    'spawn',
    (spawn) =>
      function (...args) {
        onSpawn();
        const start = realNow();
        const result = spawn.apply(this, args);
        time.blocked('a child process', realNow() - start);
        return result;
      },
  );
  patches.wrap(realm.Atomics, 'wait', (wait) => (...args) => {
    const result = wait(...args);
    if (result === 'timed-out') time.blocked('Atomics.wait', Math.max(0, Number(args[3])));
    return result;
  });
}
