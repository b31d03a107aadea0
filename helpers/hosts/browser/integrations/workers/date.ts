/** A worker's or a frame's clock cannot be moved, so the page's date has to agree with the true one. */
import { CATCH_UP_MS } from '../../../../common/limits';
import type { PageKit } from '../../kit';
import { KARMA_BLOCK_MS } from '../../limits';
import { native } from '../../natives';

interface SharedDate {
  /** Call before a peer can read its clock. Really waits for what has been skipped. */
  meet(peer: object): void;
  /** Our date stands still until the driver's next turn, and a peer's does not. */
  catchUp(this: void): void;
}

export function shareDate(
  { time, work, listen }: PageKit,
  isOver: (peer: object) => boolean,
): SharedDate {
  const peers = new Set<object>();
  const leadMs = (): number => time.peekWall() - native.dateNow();
  function hasPeers(): boolean {
    for (const peer of peers) if (isOver(peer)) peers.delete(peer);
    return peers.size > 0;
  }
  const catchUp = (): void => void (hasPeers() && leadMs() < 0 && time.calendar.meetTrueDate(0));

  listen(globalThis, 'message', catchUp);
  // A lead that is too long to wait out can only be dropped before a test has read the date.
  work.seesTrueDate = () => hasPeers() && leadMs() > CATCH_UP_MS.unread;
  return {
    catchUp,
    meet(peer) {
      peers.add(peer);
      const mayBlock = !('__karma__' in globalThis) || leadMs() <= KARMA_BLOCK_MS;
      if (mayBlock) time.calendar.makeUpForSkips();
      time.calendar.meetTrueDate(mayBlock ? Infinity : 0);
    },
  };
}
