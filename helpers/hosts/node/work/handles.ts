import { Activity } from '../../../contract/host';
import { GONE, isClosed, type Handle, type Work } from './work';

/** A child process, worker or watcher: it holds the clock in one way while it is ref'd. */
export class HandleWork implements Work {
  readonly mayWake = true;

  constructor(
    readonly name: string,
    private readonly handle: Handle,
    private readonly whileRefed: number = Activity.Idle,
  ) {}

  poll(): number {
    if (isClosed(this.handle)) return GONE;
    return this.handle.hasRef?.() ? this.whileRefed : Activity.Idle;
  }
}
