import { SERVER_OBSTACLES } from '../../../../contract/wire/servers';
import type { NodeIntegration } from '../../kit';
import { servers } from '../servers';
import { Buffer } from '../servers/frames';
import { PostgresSession } from './session';

/** An empty name is the default, and the client's own comes later and wins. A pooler takes it too. */
const MARK = Buffer.from('application_name\0\0'.repeat(2));
/** A first message is its length, then one of these, and for a start-up a minor version. */
const START_UP = 3;
const CANCEL_REQUEST = 80877102;
const TLS_REQUEST = 80877103;

export const postgres: NodeIntegration = {
  name: 'postgres',
  install({ use }) {
    use(servers)?.speak({
      hasOneClock: false,
      isSignal: (first) => first.length >= 8 && first.readUInt32BE(4) === CANCEL_REQUEST,
      open(first) {
        if (first.length < 8 || first.readUInt32BE(0) !== first.length) return undefined;
        if (first.readUInt32BE(4) === TLS_REQUEST) return SERVER_OBSTACLES.encrypted;
        if (first.readUInt16BE(4) !== START_UP || !first.includes('user\0')) return undefined;
        const probe = Buffer.concat([first.subarray(0, 8), MARK, first.subarray(8)]);
        probe.writeUInt32BE(probe.length, 0);
        return new PostgresSession(probe);
      },
    });
  },
};
