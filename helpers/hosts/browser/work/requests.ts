/** Work that answers with an event or a callback. */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { afterCall, aroundCall, prototypeOf } from '../intercept';
import { listen } from '../natives';
import { GONE, type Tracker } from './tracker';

/** A step through the history that has nowhere to go says nothing. */
const TRAVERSAL_MS = 1000;
/** So does a question that the user is never asked. */
const PROMPT_MS = 3000;

export function watchRequests(tracker: Tracker): void {
  const holdUntilEvent = (name: string, target: unknown, types: string): void =>
    listen(target, types, tracker.hold(name));

  /** These are used again and again, and may be reset with no event. */
  function holdWhile(name: string, target: EventTarget, isBusy: () => boolean): void {
    tracker.add(name, () => (isBusy() ? Activity.Working : GONE));
    listen(target, 'loadend', tracker.stir);
  }

  const sent = new WeakSet<XMLHttpRequest>();
  afterCall<XMLHttpRequest>(prototypeOf('XMLHttpRequest'), 'open', (xhr) => sent.delete(xhr));
  afterCall<XMLHttpRequest>(prototypeOf('XMLHttpRequest'), 'send', (xhr) => {
    sent.add(xhr);
    holdWhile('XMLHttpRequest', xhr, () => sent.has(xhr) && xhr.readyState % xhr.DONE !== 0);
  });
  afterCall<FileReader>(
    prototypeOf('FileReader'),
    'readAsArrayBuffer readAsBinaryString readAsDataURL readAsText',
    (reader) => holdWhile('FileReader', reader, () => reader.readyState === reader.LOADING),
  );

  afterCall(prototypeOf('IDBFactory'), 'open deleteDatabase', (_self, _args, request) =>
    holdUntilEvent('IndexedDB', request, 'success error'),
  );
  afterCall(prototypeOf('IDBDatabase'), 'transaction', (_self, _args, transaction) =>
    holdUntilEvent('IndexedDB', transaction, 'complete abort'),
  );

  const traversals: (() => void)[] = [];
  const traverse = (): void =>
    void traversals.push(tracker.hold('the history', Activity.Working, TRAVERSAL_MS));
  afterCall(prototypeOf('History'), 'back forward go', traverse);
  afterCall(prototypeOf('Navigation'), 'back forward traverseTo', traverse);
  listen(globalThis, 'popstate', () => traversals.splice(0).forEach((end) => end()));

  function holdUntilCallback(name: string, key: string, patienceMs?: number): void {
    aroundCall(prototypeOf(name), key, (proceed, _self, args) => {
      let end: (() => void) | undefined = undefined;
      for (const [index, callback] of args.entries()) {
        if (typeof callback !== 'function') continue;
        args[index] = (...answer: unknown[]) => (end?.(), (callback as Method)(...answer));
      }
      const result = proceed();
      end = tracker.hold(`${name}.${key}`, Activity.Working, patienceMs);
      return result;
    });
  }
  holdUntilCallback('HTMLCanvasElement', 'toBlob');
  holdUntilCallback('Geolocation', 'getCurrentPosition', PROMPT_MS);
}
