import type { AsyncResource } from 'node:async_hooks';
import { Timer } from '../../../../clock/timer';
import type { VirtualTime } from '../../../../run/virtual-time';
import { captureContext } from '../../native-timeout';
import { native } from '../../natives';

export const wholeDelay = (ms: number): number => (ms >= 1 ? Math.trunc(ms) : 1);

/** A timer that calls the user's function, as one of Node's does. */
export abstract class NodeTimer extends Timer {
  protected context: AsyncResource | undefined;

  constructor(
    kind: 'timeout' | 'interval',
    delay: number,
    protected readonly time: VirtualTime,
    needsContext = true,
  ) {
    super(kind, delay);
    this.context = needsContext ? captureContext() : undefined;
  }

  fire(): void {
    // An interval counts from the start of its callback, and is queued again after the end.
    const startedAt = this.kind === 'interval' ? this.time.startOf(this) : this.due;
    if (this.context) this.context.runInAsyncScope(NodeTimer.runGuarded, undefined, this);
    else this.run();
    if (this.isCleared()) return;
    const repeat = this.repeatsAfter();
    if (repeat) {
      this.kind = 'interval';
      this.delay = wholeDelay(repeat);
      this.time.restart(this, startedAt);
    } else if (!this.isQueued()) this.expire();
  }

  protected abstract run(): void;
  protected abstract isCleared(): boolean;
  /** Node reads this off the handle each time, so code may change it. */
  protected abstract repeatsAfter(): number | null;
  /** It has fired for the last time, unless it is refreshed. */
  protected abstract expire(): void;

  private static runGuarded(this: void, timer: NodeTimer): void {
    try {
      timer.run();
    } catch (error) {
      if (!timer.time.timerThrew(timer, error)) return;
      // From a tick it reaches the runner in this timer's context, which tells whose error it is.
      native.nextTick(() => {
        throw error;
      });
    }
  }
}
