import type { Origin } from '../contract/host';
import type { TimerInfo } from '../contract/api/types';
import type { Lane } from './lane';

export const NOT_QUEUED = -1;

/** Something that waits on the timeline. `Owner` is whatever the layer above needs to know. */
export abstract class Timer<Owner = unknown> {
  /** When it fires, on the timeline. Includes `late`. */
  due = 0;
  /** Breaks ties in `due`: first set, first fired. */
  order = 0;
  /** The ms by which a seed holds it back. */
  late = 0;
  /** The clock's `waited()` when it was set. */
  waitedBefore = 0;
  queueIndex = NOT_QUEUED;
  lane: Lane | undefined = undefined;
  owner: Owner | undefined = undefined;
  origin: Origin | undefined = undefined;
  /** Set by a seed, to stall the loop when the timer next comes up. */
  beforeFiring: (() => void) | undefined = undefined;

  constructor(
    public kind: TimerInfo['kind'],
    /** Whole ms, at least 1. */
    public delay: number,
  ) {}

  isQueued(): boolean {
    return this.queueIndex !== NOT_QUEUED || this.lane?.parked?.has(this) === true;
  }

  /** Whether it would keep a real event loop alive. */
  hasRef(): boolean {
    return true;
  }

  /** The platform's own timers, such as a socket's, fire like any other but stay out of reports. */
  isHousekeeping(): boolean {
    return false;
  }

  /** The real time at which a real timer would be due, where the host keeps track of that. */
  dueReallyAt(): number {
    return Infinity;
  }

  abstract fire(): void;

  /** Stops it for good, as the user's `clearTimeout` would. */
  abstract clear(): void;
}
