import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import { subscribe } from '../channels';
import { native } from '../natives';

interface Response {
  _header: string;
  _storeHeader(this: Response, statusLine: string, headers?: object | null): void;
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
export function patchHttpDate(time: VirtualTime, patches: Patches): void {
  function onRequest(message: unknown): void {
    const { response } = message as { response: Response };
    const storeHeader = Reflect.get(response, '_storeHeader');
    const value: Response['_storeHeader'] = function (statusLine, headers) {
      storeHeader.call(this, statusLine, headers);
      if (namesOf(headers ?? {}).some((name) => String(name).toLowerCase() === 'date')) return;
      const date = new native.Date(time.peekWall()).toUTCString();
      this._header = this._header.replace(/(?<=\r\nDate: ).*/, date);
    };
    Object.defineProperty(response, '_storeHeader', { value, configurable: true, writable: true });
  }

  subscribe('http.server.request.start', patches, onRequest);
}
