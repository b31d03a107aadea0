import { watchCallbacks } from './callbacks';
import { Elements } from './elements';
import { watchLocks } from './locks';
import { watchConnections, watchMessages } from './messages';
import { Peers } from './peers';
import { watchPromisedWork } from './promised';
import { Rendering } from './rendering';
import { watchRequests } from './requests';
import { Roots } from './roots';
import { watchStreams } from './streams';
import type { Tracker } from './tracker';

/** Watches every kind of work in a page. Returns what to call when the page may look different. */
export function watchWork(
  tracker: Tracker,
  loop: { readonly turns: number },
  frameTime: (realStamp: number) => number,
): () => void {
  const roots = new Roots();
  const peers = new Peers(tracker);
  const rendering = new Rendering(tracker, roots);
  const elements = new Elements(tracker, peers, rendering.changed);

  watchPromisedWork(tracker);
  watchStreams(tracker);
  watchRequests(tracker);
  watchLocks(tracker);
  watchConnections(tracker);
  watchMessages(tracker);
  watchCallbacks(tracker, loop, frameTime, rendering.changed);
  peers.watch();
  rendering.watch();
  elements.watch();
  roots.watch({
    found: (root) => rendering.watchRoot(root),
    changed: rendering.changed,
    added: (element) => elements.check(element),
    attributeSet: (element, name) => elements.attributeSet(element, name),
  });
  return rendering.changed;
}
