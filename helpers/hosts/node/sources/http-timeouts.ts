import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import { subscribe } from '../channels';

interface ConnectionsList {
  /** The connections whose request has not arrived in full. */
  active(): unknown[];
}

/**
 * A server looks for stalled requests on a virtual interval, but measures `requestTimeout` and
 * `headersTimeout` natively. So while a request is incomplete, skipped time has to pass really.
 */
export function patchHttpTimeouts(time: VirtualTime, patches: Patches): void {
  const unsubscribe = subscribe('net.server.socket', patches, onSocket);

  function onSocket(message: unknown): void {
    const { server = {} } = (message as { socket: { server?: object } }).socket;
    const key = Object.getOwnPropertySymbols(server).find(
      ({ description }) => description === 'http.server.connections',
    );
    const list = key && (Reflect.get(server, key) as ConnectionsList | undefined);
    if (!list) return;
    unsubscribe();
    patches.wrap(
      Object.getPrototypeOf(list) as object,
      'expired',
      (expired) =>
        function (...args) {
          if ((this as ConnectionsList).active().length > 0) time.makeUpForSkips();
          return expired.apply(this, args);
        },
    );
  }
}
