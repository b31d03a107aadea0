/**
 * Every real timer that the runtime sets goes through here. A page numbers its timers in order, so
 * a gap in the numbers shows that somebody else has set one, through a reference saved earlier.
 */
import { native } from './natives';

const MAX_DELAY = 2 ** 31 - 1;
const { setTimeout, clearTimeout } = native;
const ignore = (): void => undefined;

let lastId: number | undefined;
let hasSeenGap = false;

export function noteRealTimer(id: number): number {
  if (lastId !== undefined && id !== lastId + 1) hasSeenGap = true;
  return (lastId = id);
}

/** Returns what clears it. */
export function realTimeout(callback: () => void, ms: number): () => void {
  const id = noteRealTimer(setTimeout(callback, Math.min(Math.ceil(ms), MAX_DELAY)));
  return () => clearTimeout(id);
}

/** Whether a real timer that is not ours has been set since the last call. */
export function takeUnseenTimer(): boolean {
  clearTimeout(noteRealTimer(setTimeout(ignore, MAX_DELAY)));
  const wasSet = hasSeenGap;
  hasSeenGap = false;
  return wasSet;
}
