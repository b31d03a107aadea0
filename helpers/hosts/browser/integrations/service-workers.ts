/**
 * A service worker lives from event to event, and mock servers keep one for a whole suite. So it
 * holds the clock only while it is starting, or owes the page an answer.
 */
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';
import { NO_ANSWER_MS } from '../limits';
import { realNow } from '../natives';
import { fetch, type PendingRequest } from './fetch';

const NAME = 'a service worker';

/** MSW's worker sends this with a port, and then does nothing until the page answers there. */
interface HandedBack {
  type?: unknown;
  payload?: { url?: unknown };
}

function pollStart(registration: ServiceWorkerRegistration, worker: ServiceWorker): () => number {
  let restsSince: number | undefined;
  return () => {
    const { state } = worker;
    if (state === 'redundant') return GONE;
    // A worker becomes the active one a task before its state says so.
    const isBehindAnother = (registration.active ?? worker) !== worker;
    const isAtRest = state === 'activated' || (state === 'installed' && isBehindAnother);
    restsSince = isAtRest ? (restsSince ?? realNow()) : undefined;
    if (restsSince === undefined) return Activity.Working;
    // It may yet call `skipWaiting` or `clients.claim`, and nothing says that it will not.
    const hasTakenOver = navigator.serviceWorker.controller === worker;
    return hasTakenOver || realNow() - restsSince > NO_ANSWER_MS ? GONE : Activity.MayReply;
  };
}

export const serviceWorkers: PageIntegration = {
  name: 'service-workers',
  install({ work, track, use, around, after, listen, guard }) {
    const requests = use(fetch) ?? [];
    /** One for each unanswered message. It ends the hold, and says whether that had yet to expire. */
    const questions: (() => boolean)[] = [];
    /** The request that the page is to answer through each port. */
    const handedBack = new WeakMap<object, PendingRequest | undefined>();
    let isListening = false;

    function onMessage({ data, ports: [port] }: MessageEvent): void {
      work.noteActivity();
      const { type, payload } = Object(data) as HandedBack;
      if (!port || type !== 'REQUEST') {
        while (questions.shift()?.() === false);
      } else if (!handedBack.has(port)) {
        const request = [...requests].find((it) => !it.isWithPage && it.url === payload?.url);
        handedBack.set(port, request && Object.assign(request, { isWithPage: true }));
      }
    }
    function listenOnce(): void {
      if (isListening) return;
      isListening = true;
      listen(navigator.serviceWorker, 'message', (event) => onMessage(event as MessageEvent));
    }
    function watchStart(registration: ServiceWorkerRegistration): void {
      listenOnce();
      const worker = registration.installing ?? registration.waiting ?? registration.active;
      if (!worker || worker.state === 'activated') return;
      listen(worker, 'statechange', work.noteActivity);
      track({ name: NAME, poll: pollStart(registration, worker) });
    }

    around('ServiceWorkerContainer ServiceWorkerRegistration', 'register update', (proceed, self) =>
      (proceed() as Promise<ServiceWorkerRegistration | undefined>).then((registration) => {
        guard(() => watchStart(registration ?? (self as ServiceWorkerRegistration)));
        return registration;
      }),
    );
    // With no registration this stays unanswered, until a call of `register`, which is watched.
    const getRegistration = Reflect.get(navigator.serviceWorker ?? {}, 'getRegistration') as Method;
    function onReady(container: unknown, _args: unknown, ready: Promise<unknown>): void {
      const end = work.hold(NAME, Activity.Working, NO_ANSWER_MS);
      void ready.then(end);
      (getRegistration.call(container) as Promise<unknown>).then((found) => found ?? end(), end);
    }
    after('ServiceWorkerContainer', 'ready', onReady, 'get');
    after('ServiceWorker', 'postMessage', () => {
      listenOnce();
      const [end, until] = [
        work.hold(NAME, Activity.Working, NO_ANSWER_MS),
        realNow() + NO_ANSWER_MS,
      ];
      questions.push(() => (end(), realNow() < until));
    });
    after<object>('MessagePort', 'postMessage close', (port) => {
      const request = handedBack.get(port);
      if (request) request.isWithPage = false;
      // The page's own listener may answer before ours has heard the question.
      handedBack.set(port, undefined);
    });
  },
};
