/** `fetch` and `XMLHttpRequest`. */
import { Activity } from '../../../contract/host';
import { GONE } from '../../shared/work-list';
import type { PageIntegration } from '../kit';

export interface PendingRequest {
  readonly url: string;
  /** A service worker has handed it back to this page, whose answer may wait for a timer. */
  isWithPage: boolean;
}

/** As a service worker sees it. */
function absoluteUrl(input: unknown): string {
  try {
    return new URL((input as Request).url ?? input, document.baseURI).href;
  } catch {
    return '';
  }
}

export const fetch: PageIntegration<Set<PendingRequest>> = {
  name: 'fetch',
  install({ work, track, around, after, listen }) {
    const pending = new Set<PendingRequest>();
    function add(name: string, input: unknown, isOver?: () => boolean): () => void {
      const request = { url: absoluteUrl(input), isWithPage: false };
      pending.add(request);
      return track({
        name,
        poll: () => (isOver?.() ? GONE : request.isWithPage ? Activity.Idle : Activity.Working),
        release: () => pending.delete(request),
      });
    }

    around(globalThis, 'fetch', (proceed, _self, [input]) => {
      const response = proceed() as Promise<unknown> | undefined;
      // A stub that was there before us may return anything.
      return response?.finally?.(add('fetch', input)) ?? response;
    });

    // One may be opened again at any time, which ends its request with no event.
    const openings = new WeakMap<XMLHttpRequest, { url: unknown }>();
    after<XMLHttpRequest>('XMLHttpRequest', 'open', (xhr, [, url]) => openings.set(xhr, { url }));
    after<XMLHttpRequest>('XMLHttpRequest', 'send', (xhr) => {
      const opening = openings.get(xhr);
      const isOver = (): boolean =>
        openings.get(xhr) !== opening || xhr.readyState % xhr.DONE === 0;
      add('XMLHttpRequest', opening?.url, isOver);
      listen(xhr, 'loadend', work.noteActivity);
    });
    return pending;
  },
};
