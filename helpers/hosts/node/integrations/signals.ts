import { Activity } from '../../../contract/host';
import { openHandle, type Handle } from '../handles';
import type { NodeIntegration } from '../kit';
import { ownProcess } from '../natives';

export const signals: NodeIntegration = {
  name: 'signals',
  install({ onResource, patches, time, work }) {
    onResource<Handle>('SIGNALWRAP', (handle) =>
      time.inTest() ? openHandle('a signal handler', handle) : undefined,
    );
    patches.before(ownProcess, 'kill', ([pid, signal]) => {
      if (pid === ownProcess.pid && signal !== 0) work.hold('a signal', Activity.Working, 20);
    });
  },
};
