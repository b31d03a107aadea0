/** Stream sockets and their servers, under HTTP, TLS and HTTP/2 alike. */
import type { Socket } from 'node:net';
import type { VirtualTime } from '../../../../run/virtual-time';
import type { Method } from '../../../shared/patches';
import { hiddenField, type Handle, type SocketHandle } from '../../handles';
import type { NodeIntegration } from '../../kit';
import { meetTrueClock } from '../../true-clock';
import { processes } from '../processes';
import { aliasOf, type Claim, type OnLeaving } from './connection';
import { seemsUnserved } from './listeners';
import { Pipes } from './pipes';
import { Tcp } from './tcp';

export type { Claim };

type Claimant = (socket: Socket) => Claim | undefined;

export interface Sockets {
  /** Hears of each connection to another process before it is made, and may say how it holds the clock. */
  onConnect(claimant: Claimant): void;
}

/**
 * Another process reads the true clock, perhaps as soon as it accepts. Where nobody seems to listen,
 * the wait for that clock is put off until the attempt succeeds, so a refused one costs nothing.
 */
function meetPeer(time: VirtualTime, connectArgs: unknown[]): void {
  const [request, address, port] = connectArgs as [{ oncomplete: Method }, string, number?];
  if (time.skipped === 0 || !seemsUnserved(address, port)) return void meetTrueClock(time);
  const { oncomplete } = request;
  request.oncomplete = function (...results) {
    if (results[0] === 0) meetTrueClock(time);
    return oncomplete.apply(this, results);
  };
}

export const sockets: NodeIntegration<Sockets> = {
  name: 'sockets',
  install({ onResource, onDisturb, patches, time, use }) {
    let claimant: Claimant | undefined;
    const onLeaving: OnLeaving = (handle, args) => {
      const socket = claimant && hiddenField<Socket>(handle, 'owner_symbol');
      const claim = socket && claimant?.(socket);
      if (claim?.needsTrueDate !== false && !time.settings()?.skipWhileConnected)
        meetPeer(time, args);
      return claim;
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
    return { onConnect: (listener) => void (claimant = listener) };
  },
};
