/** Requests that the browser answers with an event or a callback. */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';
import { SURE_ANSWER_MS, TRAVERSAL_MS } from '../limits';

const READS = 'readAsArrayBuffer readAsBinaryString readAsDataURL readAsText';
const WITH_CALLBACKS = {
  DataTransferItem: 'getAsString',
  Geolocation: 'getCurrentPosition watchPosition',
  HTMLCanvasElement: 'toBlob',
  Navigator: 'getUserMedia webkitGetUserMedia',
};

/** The browser counts a rejection of `finished` as handled, so listening hides no error. */
type Traversal = { finished: Promise<unknown> };

export const requests: PageIntegration = {
  name: 'requests',
  install({ work, track, around, after, afterNew, listen }) {
    after<FileReader>('FileReader', READS, (reader) => {
      const poll = (): number => (reader.readyState === reader.LOADING ? Activity.Working : GONE);
      track({ name: 'FileReader', poll });
      listen(reader, 'loadend', work.noteActivity);
    });

    after('IDBFactory', 'open deleteDatabase', (_self, _args, request) =>
      listen(request, 'success error', work.hold('IndexedDB')),
    );
    after('IDBDatabase', 'transaction', (_self, _args, transaction) =>
      listen(transaction, 'complete abort', work.hold('IndexedDB')),
    );

    const traversals: (() => void)[] = [];
    after('History', 'back forward go', () =>
      traversals.push(work.hold('the history', Activity.Working, TRAVERSAL_MS)),
    );
    // Unlike the history, this API also says when it has nowhere to go.
    after('Navigation', 'back forward traverseTo', (_self, _args, step: Traversal) => {
      const end = work.hold('the history', Activity.Working, SURE_ANSWER_MS);
      traversals.push(end);
      step.finished.then(end, end);
    });
    listen(globalThis, 'popstate', () => traversals.splice(0).forEach((end) => end()));

    const hold = (name: string): (() => void) => work.hold(name, Activity.Working, SURE_ANSWER_MS);
    afterNew('Notification', (made) => listen(made, 'show error close', hold('a notification')));
    after('Sensor', 'start', (sensor) => listen(sensor, 'reading error', hold('a sensor')));
    after('SpeechRecognition', 'start', (self) => listen(self, 'end error', hold('speech')));
    after('SpeechSynthesis', 'speak', (_self, [text]) => listen(text, 'end error', hold('speech')));

    for (const [name, keys] of Object.entries(WITH_CALLBACKS)) {
      around(name, keys, (proceed, _self, args) => {
        let end: (() => void) | undefined = undefined;
        if (!args.some((each) => typeof each === 'function')) return proceed();
        for (const [index, callback] of args.entries()) {
          if (typeof callback !== 'function') continue;
          args[index] = (...answer: unknown[]) => (end?.(), (callback as Method)(...answer));
        }
        const result = proceed();
        end = hold(name);
        return result;
      });
    }
  },
};
