import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import { hiddenField } from '../handles';
import type { NodeIntegration } from '../kit';
import { builtin, native, processWide } from '../natives';

interface Response {
  _header: string;
  _storeHeader(this: Response, statusLine: string, headers?: object | null): void;
}

interface ConnectionsList {
  /** The connections whose request has not arrived in full. */
  active(): unknown[];
}

/**
 * Listens to one of Node's diagnostics channels, and keeps it for the life of the process. Once one
 * is collected, Node 20 forgets its name, and the next test file would hear nothing.
 */
function subscribe<T>(name: string, patches: Patches, listener: (message: T) => void): void {
  const channel = builtin('node:diagnostics_channel').channel(name);
  processWide('channels').add(channel);
  channel.subscribe(listener as () => void);
  patches.onUndo(() => channel.unsubscribe(listener as () => void));
}

/** Headers come as an object, a list of pairs or a flat list. */
function namesOf(headers: object): unknown[] {
  if (!Array.isArray(headers)) return Object.keys(headers);
  if (Array.isArray(headers[0])) return headers.map(([name]: unknown[]) => name);
  return headers.filter((_, index) => index % 2 === 0);
}

/**
 * Node dates a response by a `Date` that no patch reaches. A client that takes the response's age
 * from that header would find it older by all the time that has been skipped.
 */
function dateResponse(response: Response, time: VirtualTime): void {
  const storeHeader = Reflect.get(response, '_storeHeader');
  const value: Response['_storeHeader'] = function (statusLine, headers) {
    storeHeader.call(this, statusLine, headers);
    if (namesOf(headers ?? {}).some((name) => String(name).toLowerCase() === 'date')) return;
    const date = new native.Date(time.peekWall()).toUTCString();
    this._header = this._header.replace(/(?<=\r\nDate: ).*/, date);
  };
  Object.defineProperty(response, '_storeHeader', { value, configurable: true, writable: true });
}

export const http: NodeIntegration = {
  name: 'http',
  install({ patches, time }) {
    subscribe<{ response: Response }>('http.server.request.start', patches, ({ response }) =>
      dateResponse(response, time),
    );

    // A server looks for stalled requests on a virtual interval, but measures `requestTimeout` and
    // `headersTimeout` natively. So while a request is incomplete, skipped time has to pass really.
    let isPatched = false;
    subscribe<{ socket: { server?: object } }>('net.server.socket', patches, ({ socket }) => {
      const list = !isPatched && hiddenField(socket.server ?? {}, 'http.server.connections');
      if (!list) return;
      isPatched = true;
      patches.before<ConnectionsList>(
        Object.getPrototypeOf(list) as object,
        'expired',
        (_, self) => {
          if (self.active().length > 0) time.calendar.makeUpForSkips();
        },
      );
    });
  },
};
