/** Requests that the browser answers with an event or a callback. */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';
import { NO_ANSWER_MS, TRAVERSAL_MS } from '../limits';

const READS = 'readAsArrayBuffer readAsBinaryString readAsDataURL readAsText';

export const requests: PageIntegration = {
  name: 'requests',
  install({ work, track, around, after, listen }) {
    // These objects are used again and again, and may be reset with no event.
    function holdWhile(name: string, target: EventTarget, isBusy: () => boolean): void {
      track({ name, poll: () => (isBusy() ? Activity.Working : GONE) });
      listen(target, 'loadend', work.stir);
    }
    const sent = new WeakSet<XMLHttpRequest>();
    after<XMLHttpRequest>('XMLHttpRequest', 'open', (xhr) => sent.delete(xhr));
    after<XMLHttpRequest>('XMLHttpRequest', 'send', (xhr) => {
      sent.add(xhr);
      holdWhile('XMLHttpRequest', xhr, () => sent.has(xhr) && xhr.readyState % xhr.DONE !== 0);
    });
    after<FileReader>('FileReader', READS, (reader) =>
      holdWhile('FileReader', reader, () => reader.readyState === reader.LOADING),
    );

    after('IDBFactory', 'open deleteDatabase', (_self, _args, request) =>
      listen(request, 'success error', work.hold('IndexedDB')),
    );
    after('IDBDatabase', 'transaction', (_self, _args, transaction) =>
      listen(transaction, 'complete abort', work.hold('IndexedDB')),
    );

    const traversals: (() => void)[] = [];
    after('History Navigation', 'back forward go traverseTo', () =>
      traversals.push(work.hold('the history', Activity.Working, TRAVERSAL_MS)),
    );
    listen(globalThis, 'popstate', () => traversals.splice(0).forEach((end) => end()));

    function holdUntilCallback(name: string, key: string, mostMs?: number): void {
      around(name, key, (proceed, _self, args) => {
        let end: (() => void) | undefined = undefined;
        for (const [index, callback] of args.entries()) {
          if (typeof callback !== 'function') continue;
          args[index] = (...answer: unknown[]) => (end?.(), (callback as Method)(...answer));
        }
        const result = proceed();
        end = work.hold(`${name}.${key}`, Activity.Working, mostMs);
        return result;
      });
    }
    holdUntilCallback('HTMLCanvasElement', 'toBlob');
    holdUntilCallback('Geolocation', 'getCurrentPosition', NO_ANSWER_MS);
  },
};
