/** Servers that follow the clock, under `serverClocks`. Each protocol is an integration of its own. */
import type { Socket } from 'node:net';
import { SERVER_OBSTACLES } from '../../../../contract/wire/servers';
import type { NodeIntegration } from '../../kit';
import { sockets, type Claim } from '../sockets';
import { Followers } from './followers';
import { ServerConnection } from './connection';
import type { Protocol } from './protocol';
import { Tap } from './tap';

const ENCRYPTED: Claim = { name: SERVER_OBSTACLES.encrypted, poll: (usual) => usual };

export const servers: NodeIntegration<{ speak(protocol: Protocol): void }> = {
  name: 'servers',
  install({ patches, time, use, work }) {
    const protocols: Protocol[] = [];
    const followers = new Followers(time);
    patches.onUndo(() => followers.end());

    // A socket tries each address of its host in turn, and may connect again once it has closed.
    const connections = new WeakMap<Socket, ServerConnection>();
    use(sockets)?.onConnect((socket) => {
      if ('encrypted' in socket) return ENCRYPTED;
      if (Tap.fits(socket))
        connections.set(socket, new ServerConnection(socket, protocols, followers, work));
      return connections.get(socket);
    });
    return { speak: (protocol) => void protocols.push(protocol) };
  },
};
