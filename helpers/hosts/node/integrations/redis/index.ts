import { SERVER_OBSTACLES } from '../../../../contract/wire/servers';
import type { NodeIntegration } from '../../kit';
import { servers } from '../servers';
import { Buffer } from '../servers/frames';
import { RedisSession } from './session';
import { hasOtherWorkers } from './workers';

/** Even a proxy answers a PING. The spelling is what the library knows it by. */
const PROBE = Buffer.from('*1\r\n$4\r\npInG\r\n');

export const redis: NodeIntegration = {
  name: 'redis',
  install({ use }) {
    // Once seen, they count for good: a runner has a moment between one worker and the next.
    let isParallel = false;
    use(servers)?.speak({
      hasOneClock: true,
      open(first) {
        if (!/^\*\d+\r\n(?:\$|$)/.test(first.toString('latin1', 0, 16))) return undefined;
        isParallel ||= hasOtherWorkers();
        return isParallel ? SERVER_OBSTACLES.parallelWorkers : new RedisSession(PROBE);
      },
    });
  },
};
