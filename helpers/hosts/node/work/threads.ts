import { Activity } from '../../../contract/host';
import { HandleWork } from './handles';
import { GONE, isClosed, type Handle, type Work } from './work';

/** A port has no way to ask whether it is closed, so it counts until it is collected. */
class PortWork implements Work {
  readonly name = 'a message port';
  mayWake = false;
  private readonly port: WeakRef<Pick<Handle, 'hasRef'>>;

  constructor(
    port: object,
    private readonly threads: Threads,
  ) {
    this.port = new WeakRef(port);
  }

  /** With no worker about, both ends are here, and a message arrives within a turn. */
  poll(): number {
    const port = this.port.deref();
    if (!port) return GONE;
    this.mayWake = port.hasRef?.() === true;
    return this.mayWake && this.threads.hasWorkers() ? Activity.OwnClock : Activity.Idle;
  }
}

export class Threads {
  private workers: Handle[] = [];

  worker(handle: Handle): Work {
    this.workers.push(handle);
    return new HandleWork('a worker thread', handle, Activity.OwnClock);
  }

  port(port: object): Work {
    return new PortWork(port, this);
  }

  hasWorkers(): boolean {
    this.workers = this.workers.filter((worker) => !isClosed(worker));
    return this.workers.length > 0;
  }
}
