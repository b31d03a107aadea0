/** Messages within the page, and between pages. */
import { Activity } from '../../../contract/host';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';
import { NO_ANSWER_MS, OTHER_PAGES_MS } from '../limits';
import { native, realNow } from '../natives';

interface Traffic {
  inTransit: number;
  lastAt: number;
}

export const messages: PageIntegration = {
  name: 'messages',
  install({ work, track, after, around, listen }) {
    for (const owner of [globalThis, 'MessagePort']) after(owner, 'postMessage', work.noteActivity);

    // Broadcasts pass through another process. A channel of our own hears when they have arrived.
    const channels = new Map<string, Traffic>();
    function open(name: string): Traffic {
      const traffic = { inTransit: 0, lastAt: 0 };
      const channel = new native.BroadcastChannel(name);
      channels.set(name, traffic);
      listen(
        channel,
        'message messageerror',
        () => (traffic.inTransit--, (traffic.lastAt = realNow())),
      );
      const mostMs = (): number => (traffic.inTransit > 0 ? NO_ANSWER_MS : OTHER_PAGES_MS);
      track({
        name: 'a BroadcastChannel',
        poll: () => (realNow() - traffic.lastAt < mostMs() ? Activity.Working : GONE),
        release: () => (channel.close(), channels.delete(name)),
      });
      return traffic;
    }
    around<BroadcastChannel>('BroadcastChannel', 'postMessage', (proceed, { name }) => {
      const traffic = channels.get(name) ?? open(name);
      proceed();
      traffic.inTransit = Math.max(0, traffic.inTransit) + 1;
      traffic.lastAt = realNow();
    });
  },
};
