import { Activity } from '../../../contract/host';
import { beforeCall, GONE, isClosed, markClosed, type Handle, type Work } from './work';

/** A child process, worker or watcher: it holds the clock in one way while it is ref'd. */
export class HandleWork implements Work {
  readonly mayWake = true;
  readonly release: () => void;

  constructor(
    readonly name: string,
    private readonly handle: Handle,
    private readonly whileRefed: number = Activity.Idle,
  ) {
    // Closing takes a turn, by when the next test may have begun.
    this.release = beforeCall(handle, 'close', () => markClosed(handle));
  }

  poll(): number {
    if (isClosed(this.handle)) return GONE;
    return this.handle.hasRef?.() ? this.whileRefed : Activity.Idle;
  }
}
