import { Timer } from '../../../../clock/timer';
import type { VirtualTime } from '../../../../run/virtual-time';

/** A time at which the server will act by itself. On the timeline, it keeps a skip from passing that. */
export class Deadline extends Timer {
  constructor(
    private readonly time: VirtualTime,
    readonly fire: () => void,
  ) {
    super('timeout', 1);
  }

  set(ms: number): void {
    this.clear();
    this.delay = Math.max(1, Math.ceil(ms));
    this.time.start(this);
  }

  /** Like `set`, but never puts it off. */
  bringForward(ms: number): void {
    if (!this.isQueued() || this.time.startOf(this) + ms < this.due) this.set(ms);
  }

  clear(): void {
    if (this.isQueued()) this.time.stop(this);
  }

  override hasRef(): boolean {
    return false;
  }

  override isHousekeeping(): boolean {
    return true;
  }
}
