/** WebSockets and event sources. */
import { Activity } from '../../../contract/host';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';

/** Vitest talks to its server over one socket, and Vite reloads pages over another. */
const isRunners = ({ url, protocol }: WebSocket): boolean =>
  url.includes('/__vitest_') || protocol.startsWith('vite-');

function activityOf({ readyState, CONNECTING, OPEN, CLOSED }: WebSocket | EventSource): number {
  if (readyState === CLOSED) return GONE;
  if (readyState === OPEN) return Activity.Connected;
  // An EventSource that is connecting may be waiting to try again.
  return Activity.Working | (readyState === CONNECTING ? Activity.Connected : 0);
}

export const connections: PageIntegration = {
  name: 'connections',
  install({ work, track, after, afterNew, listen }) {
    const known = new WeakSet<object>();
    function watch(connection: WebSocket | EventSource): void {
      known.add(connection);
      listen(connection, 'open close error', work.noteActivity);
      const name = connection instanceof WebSocket ? 'a WebSocket' : 'an EventSource';
      track({ name, poll: () => activityOf(connection) });
    }
    afterNew('WebSocket EventSource', watch);
    after<WebSocket>('WebSocket', 'send', (it) => known.has(it) || isRunners(it) || watch(it));
  },
};
