import { openHandle, type Handle } from '../handles';
import type { NodeIntegration } from '../kit';
import { ownProcess } from '../natives';

export const signals: NodeIntegration = {
  name: 'signals',
  install({ onResource, patches, time, work }) {
    onResource<Handle>('SIGNALWRAP', (handle) =>
      time.inTest() ? openHandle('a signal handler', handle) : undefined,
    );
    // A signal to ourselves is with libuv when `kill` returns. It only needs a turn of the loop,
    // which any work gets, however short.
    patches.before(ownProcess, 'kill', ([pid, signal]) => {
      if (pid === ownProcess.pid && signal !== 0) work.hold('a signal')();
    });
  },
};
