import { Activity } from '../../../contract/host';
import { builtin, internals, realm } from '../natives';
import type { Method, Patches } from '../patches';
import { HandleWork } from './handles';
import { Prompt } from './prompt';
import { beforeCall, GONE, isClosed, type Handle, type Work } from './work';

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

  onCallback(): void {
    this.threads.prompt.answered();
  }

  release(): void {
    const port = this.port.deref();
    if (port) Reflect.deleteProperty(port, 'postMessage');
  }
}

export class Threads {
  readonly prompt = new Prompt();
  private workers: WeakRef<Handle>[] = [];

  constructor(private readonly addWork: (key: unknown, work: Work) => void) {}

  /** An unref'd worker hears from us by a message, or through shared memory. */
  watchMessages(patches: Patches, inTest: () => boolean): void {
    const mayHaveOlder = internals.hasLoaded('worker_threads');
    const prompting = (original: Method): Method => {
      const prompt = (): void =>
        void (inTest() && (mayHaveOlder || this.hasWorkers()) && this.prompted());
      return function (...args) {
        prompt();
        return original.apply(this, args);
      };
    };
    patches.wrap(realm.Atomics, 'notify', prompting);
    // Workers from before the watch began. The ports of later ones are seen as they are made.
    if (mayHaveOlder) {
      patches.wrap(builtin('node:worker_threads').Worker.prototype, 'postMessage', prompting);
    }
  }

  worker(handle: Handle): Work {
    this.workers.push(new WeakRef(handle));
    this.prompted();
    return new HandleWork('a worker thread', handle, Activity.OwnClock);
  }

  port(port: object): Work {
    beforeCall(port, 'postMessage', () => void (this.hasWorkers() && this.prompted()));
    return new PortWork(port, this);
  }

  hasWorkers(): boolean {
    this.workers = this.workers.filter((ref) => {
      const worker = ref.deref();
      return worker && !isClosed(worker);
    });
    return this.workers.length > 0;
  }

  private prompted(): void {
    const { prompt } = this;
    prompt.sent();
    // With none of ours about, it was for a worker from before the watch began.
    const isForOlder = !this.hasWorkers();
    const poll = (): number => ((isForOlder || this.hasWorkers()) && prompt.activity) || GONE;
    this.addWork(prompt, { name: 'a worker thread', mayWake: false, poll });
  }
}
