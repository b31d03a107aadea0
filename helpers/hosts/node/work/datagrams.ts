import { Activity } from '../../../contract/host';
import type { Address, SocketHandle } from './connection';
import { isLoopback } from './tcp';
import { beforeCall, GONE, isClosed, type Work } from './work';

/** UDP sockets. One that has sent to another process counts as connected to it. */
export class Datagrams {
  private readonly sockets = new Set<SocketHandle>();

  socket(handle: SocketHandle): Work {
    this.sockets.add(handle);
    let talksToOutside = false;
    const onSend = ([, , , port, address]: unknown[]): void => {
      const target: Address = {};
      if (typeof port === 'number') Object.assign(target, { port, address });
      else handle.getpeername?.(target);
      talksToOutside ||= !this.isBoundHere(target);
    };
    const undos = ['send', 'send6'].map((method) => beforeCall(handle, method, onSend));
    return {
      name: 'a UDP socket',
      mayWake: true,
      release: () => undos.forEach((undo) => undo()),
      poll: () => {
        if (!isClosed(handle)) {
          // A reply cannot be told from silence, so `skipWhileConnected` does not apply.
          return talksToOutside && handle.hasRef?.() ? Activity.OwnClock : Activity.Idle;
        }
        this.sockets.delete(handle);
        return GONE;
      },
    };
  }

  private isBoundHere({ address = '', port }: Address): boolean {
    return [...this.sockets].some((socket) => {
      const bound: Address = {};
      const isBound = socket.getsockname?.(bound) === 0 && bound.port === port;
      return isBound && (isLoopback(address) || address === bound.address);
    });
  }
}
