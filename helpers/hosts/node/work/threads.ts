import { Activity } from '../../../contract/host';
import type { Method, Patches } from '../../shared/patches';
import { builtin, internals, realm } from '../natives';
import { HandleWork } from './handles';
import { Prompts, type AddWork } from './prompts';
import { beforeCall, GONE, markClosed, type Handle, type Work } from './work';

/** A port has no way to ask whether it is closed, so it counts until it is collected. */
class PortWork implements Work {
  readonly name = 'a message port';
  mayWake = false;
  private readonly port: WeakRef<Pick<Handle, 'hasRef'>>;

  constructor(
    port: object,
    private readonly workers: Prompts,
  ) {
    this.port = new WeakRef(port);
  }

  /** With no worker about, both ends are here, and a message arrives within a turn. */
  poll(): number {
    const port = this.port.deref();
    if (!port) return GONE;
    this.mayWake = port.hasRef?.() === true;
    return this.mayWake && this.workers.hasReceivers() ? Activity.OwnClock : Activity.Idle;
  }

  onCallback(): void {
    this.workers.answered();
  }

  release(): void {
    const port = this.port.deref();
    if (port) Reflect.deleteProperty(port, 'postMessage');
  }
}

export class Threads {
  private readonly workers: Prompts;

  constructor(addWork: AddWork) {
    this.workers = new Prompts('a worker thread', addWork);
  }

  /** An unref'd worker hears from us by a message, or through shared memory. */
  watchMessages(patches: Patches, inTest: () => boolean): void {
    const { workers } = this;
    const mayHaveOlder = internals.hasLoaded('worker_threads');
    const prompting = (original: Method): Method =>
      function (...args) {
        if (inTest() && (mayHaveOlder || workers.hasReceivers())) workers.sent();
        return original.apply(this, args);
      };
    patches.wrap(realm.Atomics, 'notify', prompting);
    // The ports of later workers are seen as they are made.
    if (mayHaveOlder) {
      patches.wrap(builtin('node:worker_threads').Worker.prototype, 'postMessage', prompting);
    }
  }

  worker(handle: Handle): Work {
    this.workers.sentTo(handle);
    const work = new HandleWork('a worker thread', handle, Activity.OwnClock);
    // Its only callback is the one for its exit.
    return Object.assign(work, { onCallback: () => markClosed(handle) });
  }

  port(port: object): Work {
    const { workers } = this;
    beforeCall(port, 'postMessage', () => void (workers.hasReceivers() && workers.sent()));
    return new PortWork(port, workers);
  }
}
