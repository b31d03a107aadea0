import { Activity } from '../../../contract/host';
import { beforeCall, openHandle, type Handle } from '../handles';
import type { NodeIntegration, NodeKit } from '../kit';
import type * as lateness from '../late-processes';
import { TRUE_DATE_BEFORE_SPAWN_MS } from '../limits';
import { internalBinding, isSandboxed, realNow } from '../natives';
import { ExpectedReplies } from '../replies';
import { meetTrueClock } from '../true-clock';
import { files } from './files';

const NAME = 'a child process';

/** Call before a process or thread starts. It reads the true clock, and may write files by it. */
export function beforeSpawn({ time, use }: NodeKit): void {
  meetTrueClock(time, TRUE_DATE_BEFORE_SPAWN_MS);
  use(files)?.noteOffset();
}

export const loadLateness = (): typeof lateness => require('../late-processes') as typeof lateness;

export const processes: NodeIntegration<ExpectedReplies> = {
  name: 'processes',
  install(kit) {
    const replies = new ExpectedReplies(NAME, kit.work);
    kit.onResource<Handle>('PROCESSWRAP', (handle, { isDormant, isNew }) => {
      if (isNew) {
        beforeSpawn(kit);
        replies.sentTo(handle);
        beforeCall(handle, 'kill', () => replies.sentTo(handle));
      }
      // In a sandbox it may be an earlier file's, which must not slow this one down.
      return openHandle(NAME, handle, isDormant && isSandboxed ? Activity.Idle : Activity.OwnClock);
    });

    // `execSync` is waiting, not computing, so it takes time.
    kit.patches.around(internalBinding('spawn_sync'), 'spawn', (proceed) => {
      beforeSpawn(kit);
      const start = realNow();
      const result = proceed();
      kit.time.blocked(NAME, realNow() - start);
      return result;
    });
    kit.onDisturb((disturbance) => loadLateness().disturbChildren(disturbance, kit, replies));
    return replies;
  },
};
