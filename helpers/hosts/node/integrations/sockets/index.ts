/** Stream sockets and their servers, under HTTP, TLS and HTTP/2 alike. */
import type { Socket } from 'node:net';
import { hiddenField, type Handle, type SocketHandle } from '../../handles';
import type { NodeIntegration } from '../../kit';
import { meetTrueClock } from '../../true-clock';
import { processes } from '../processes';
import { aliasOf, type Claim, type OnLeaving, type Target } from './connection';
import { Pipes } from './pipes';
import { Tcp } from './tcp';

export type { Claim, Target };

/** A socket that is about to connect to another process. */
export interface Outgoing {
  readonly handle: SocketHandle;
  readonly socket: Socket | undefined;
  readonly target: Target;
}

export interface Sockets {
  /** Lets an integration that knows a protocol say how a connection holds the clock. */
  onConnect(listener: (connection: Outgoing) => Claim | undefined): void;
}

export const sockets: NodeIntegration<Sockets> = {
  name: 'sockets',
  install({ onResource, onDisturb, patches, time, use }) {
    const claimants: Parameters<Sockets['onConnect']>[0][] = [];
    const onLeaving: OnLeaving = (handle, target) => {
      const socket = hiddenField<Socket>(handle, 'owner_symbol');
      const claims = claimants.flatMap((claim) => claim({ handle, socket, target }) ?? []);
      const needsTrueDate = claims.every((claim) => claim.needsTrueDate !== false);
      if (needsTrueDate && !time.skipsWhileConnected()) meetTrueClock(time);
      return claims;
    };
    const tcp = new Tcp(onLeaving);
    const pipes = new Pipes(onLeaving, use(processes));

    onResource<SocketHandle>('TCPWRAP', (handle, about) => tcp.connection(handle, about));
    onResource<SocketHandle>('TCPSERVERWRAP', (handle) => tcp.server(handle));
    onResource<SocketHandle>('PIPEWRAP', (handle, about) => pipes.connection(handle, about));
    onResource<SocketHandle>('PIPESERVERWRAP', (handle, { id }) => pipes.server(handle, id));
    onResource<Handle>('TLSWRAP', (handle, { id }) => aliasOf(handle, id));
    onResource<{ handle: Handle }>('REUSED', ({ handle }, { id }) => aliasOf(handle, id));

    onDisturb((disturbance) => {
      (require('./disturb') as typeof import('./disturb')).disturbReads(disturbance, patches);
      onResource('TCPCONNECTWRAP PIPECONNECTWRAP', (request) =>
        disturbance.holdRequest(request, 'connect', 'net.connect'),
      );
    });
    return { onConnect: (listener) => void claimants.push(listener) };
  },
};
