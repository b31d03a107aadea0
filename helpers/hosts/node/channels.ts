import type { Channel } from 'node:diagnostics_channel';
import type { Patches } from '../shared/patches';
import { builtin, mainRealm } from './natives';

const KEPT = Symbol.for('virtual-time.channels');

/**
 * Keeps each channel for the life of the process. Once one is collected, Node 20 forgets its name,
 * even if the next test file has taken it since. That file would then hear nothing.
 */
function channelNamed(name: string): Channel {
  if (!(KEPT in mainRealm)) Object.defineProperty(mainRealm, KEPT, { value: new mainRealm.Set() });
  const channel = builtin('node:diagnostics_channel').channel(name);
  (Reflect.get(mainRealm, KEPT) as Set<Channel>).add(channel);
  return channel;
}

/** Listens to one of Node's diagnostics channels. Returns a function that stops it sooner. */
export function subscribe(
  name: string,
  patches: Patches,
  listener: (message: unknown) => void,
): () => void {
  const channel = channelNamed(name);
  const unsubscribe = (): void => void channel.unsubscribe(listener);
  channel.subscribe(listener);
  patches.onUndo(unsubscribe);
  return unsubscribe;
}
