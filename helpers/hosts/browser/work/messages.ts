/** Connections to a server, and messages within the page and between pages. */
import { Activity } from '../../../contract/host';
import { afterCall, afterNew, aroundCall, prototypeOf } from '../intercept';
import { listen, native, realNow } from '../natives';
import { GONE, type Tracker } from './tracker';

/** Of the runner, and of its server's reloading. */
const isRunners = ({ url, protocol }: WebSocket): boolean =>
  url.includes('/__vitest_') || protocol.startsWith('vite-');

const CONNECTING = 0;
const OPEN = 1;
/** How long the other pages on a channel get to answer. */
const ANSWER_MS = 50;
const LOST_MS = 3000;

export function watchConnections(tracker: Tracker): void {
  const known = new WeakSet<object>();
  function watch(connection: WebSocket | EventSource): void {
    if (known.has(connection)) return;
    known.add(connection);
    const name = connection instanceof WebSocket ? 'a WebSocket' : 'an EventSource';
    listen(connection, 'open close error', tracker.stir);
    tracker.add(name, () => {
      const state = connection.readyState;
      if (state === connection.CLOSED) return GONE;
      if (state === OPEN) return Activity.Connected;
      // An EventSource that is connecting may be waiting to try again.
      return Activity.Working | (state === CONNECTING ? Activity.Connected : 0);
    });
  }
  afterNew('WebSocket EventSource', watch);
  afterCall<WebSocket>(prototypeOf('WebSocket'), 'send', (socket) => {
    if (!known.has(socket) && !isRunners(socket)) watch(socket);
  });
}

export function watchMessages(tracker: Tracker): void {
  afterCall(globalThis, 'postMessage', tracker.stir);

  // A service worker lives from event to event, and mock servers ping theirs all the time.
  const questions: (() => void)[] = [];
  afterCall(prototypeOf('ServiceWorker'), 'postMessage', () => {
    questions.push(tracker.hold('a service worker', Activity.Working, LOST_MS));
    listen(navigator.serviceWorker, 'message', onAnswer);
  });
  const onAnswer = (): void => questions.splice(0).forEach((end) => end());

  // They pass through another process. A channel of our own hears when they have arrived.
  const names = new Map<string, { unheard: number; lastAt: number }>();
  function open(name: string): { unheard: number; lastAt: number } {
    const traffic = { unheard: 0, lastAt: 0 };
    const ear = new native.BroadcastChannel(name);
    names.set(name, traffic);
    listen(ear, 'message messageerror', () => {
      traffic.unheard--;
      traffic.lastAt = realNow();
    });
    tracker.add('a BroadcastChannel', () => {
      const patience = traffic.unheard > 0 ? LOST_MS : ANSWER_MS;
      if (realNow() - traffic.lastAt < patience) return Activity.Working;
      ear.close();
      names.delete(name);
      return GONE;
    });
    return traffic;
  }
  aroundCall<BroadcastChannel>(
    prototypeOf('BroadcastChannel'),
    'postMessage',
    (proceed, { name }) => {
      const traffic = names.get(name) ?? open(name);
      proceed();
      traffic.unheard = Math.max(0, traffic.unheard) + 1;
      traffic.lastAt = realNow();
    },
  );
}
