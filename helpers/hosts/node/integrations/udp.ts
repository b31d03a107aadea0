import { Activity } from '../../../contract/host';
import { GONE } from '../../shared/work-list';
import { beforeCall, isClosed, isLoopback, type Address, type SocketHandle } from '../handles';
import type { NodeIntegration } from '../kit';

function isBoundTo(socket: SocketHandle, { address = '', port }: Address): boolean {
  const bound: Address = {};
  const hasPort = socket.getsockname?.(bound) === 0 && bound.port === port;
  return hasPort && (isLoopback(address) || address === bound.address);
}

/** A UDP socket that has sent to another process counts as connected to it. */
export const udp: NodeIntegration = {
  name: 'udp',
  install({ onResource }) {
    const sockets = new Set<SocketHandle>();
    onResource<SocketHandle>('UDPWRAP', (handle) => {
      sockets.add(handle);
      let talksToOutside = false;
      const release = beforeCall(handle, 'send send6', ([, , , port, address]) => {
        const target: Address = typeof port === 'number' ? { port, address: String(address) } : {};
        if (target.port === undefined) handle.getpeername?.(target);
        talksToOutside ||= ![...sockets].some((socket) => isBoundTo(socket, target));
      });
      function poll(): number {
        if (isClosed(handle)) return (sockets.delete(handle), GONE);
        // A reply cannot be told from silence, so `skipWhileConnected` does not apply.
        return talksToOutside && handle.hasRef?.() ? Activity.OwnClock : Activity.Idle;
      }
      return { name: 'a UDP socket', mayWake: true, release, poll };
    });
  },
};
