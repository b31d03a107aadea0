/** What Node lists as keeping the loop alive. It finds work from before the watch began. */
import { builtin, internals, native } from '../natives';
import type { NativeTimeout } from '../sources/adopted-timer';
import { NAMESAKE } from '../sources/callback-timer';
import type { SocketHandle } from './connection';
import { libuvRequestNamed } from './requests';

interface Owner {
  _handle?: (SocketHandle & { _parent?: SocketHandle }) | null;
  listening?: boolean;
  postMessage?: unknown;
}

export type Inherited = 'tcp' | 'pipe' | 'server' | 'child';

/** Without UDP sockets, which warn when their `_handle` is read. */
const activeOwners = (): Owner[] =>
  (internals.getActiveHandles?.() ?? []).filter((owner) => !('sendto' in owner));

/**
 * Jest's reporter has an interval of a second going, in the same process when tests run in band.
 * Node keeps the timers of one delay in a ring, so a timer of our own leads to it.
 */
function countReporterTimers(): number {
  type Linked = NativeTimeout & { _idleNext: Linked };
  const probe = native.setTimeout(NAMESAKE, 1000);
  const start = probe as unknown as Linked;
  let count = 0;
  for (let timer = start._idleNext; timer !== start; timer = timer._idleNext) {
    if (timer._repeat && String(timer._onTimeout).includes('this._tick()')) count++;
  }
  native.clearTimeout(probe);
  return count;
}

export class Census {
  private readonly known = new WeakSet<object>();
  /** Ports that have listened since before the watch began. In a thread, they are the runner's. */
  private olderPorts: Owner[] = [];

  constructor(
    private readonly inherit: (kind: Inherited, handle: SocketHandle, isDormant: boolean) => void,
  ) {}

  markKnown(handle: object): void {
    this.known.add(handle);
  }

  /** What is open now is the runner's or an earlier file's, until this file uses it. */
  takeBaseline(): void {
    for (const owner of activeOwners()) {
      if (owner.postMessage) this.olderPorts.push(owner);
      else this.discover(owner, true);
    }
  }

  /** Names the requests in flight, and finds sockets that have come back from a pool. */
  requests(): string[] {
    const resources = internals.getActiveResourcesInfo();
    const names = resources.flatMap((name) => libuvRequestNamed(name) ?? []);
    const owners = activeOwners();
    this.olderPorts = this.olderPorts.filter((port) => owners.includes(port));
    for (const owner of owners) {
      if (!owner.postMessage) this.discover(owner, false);
      // An older thread that is ref'd only while it works, as the thread of module hooks is.
      else if (!this.known.has(owner) && !this.olderPorts.includes(owner)) {
        names.push('another thread');
      }
    }
    return names;
  }

  wakers(timersAccountedFor: number): string[] {
    const timers = internals.getActiveResourcesInfo().filter((name) => name === 'Timeout');
    const exists = {
      'a real timer': timers.length > timersAccountedFor + countReporterTimers(),
      'standard input': activeOwners().some(({ _handle }) => _handle?.fd === 0 && _handle.reading),
      'a message port': this.olderPorts.length > 0 && builtin('node:worker_threads').isMainThread,
    };
    return Object.entries(exists).flatMap(([name, isThere]) => (isThere ? name : []));
  }

  /** Standard streams are listed too, and keep nothing alive unless they are read. */
  hasOnlyTimers(count: number): boolean {
    const others = internals.getActiveResourcesInfo().filter((name) => name !== 'Timeout');
    const timers = internals.getActiveResourcesInfo().length - others.length;
    const streams = activeOwners().filter(
      ({ _handle: is }) => is && is.fd >= 0 && is.fd <= 2 && !is.reading,
    );
    return timers <= count && others.length <= streams.length;
  }

  private discover(owner: Owner, isDormant: boolean): void {
    const handle = owner._handle?._parent ?? owner._handle; // TLS wraps the socket's own
    if (!handle || this.known.has(handle)) return;
    this.known.add(handle);
    const kind = kindOf(owner, handle);
    if (kind) this.inherit(kind, handle, isDormant);
  }
}

function kindOf({ listening }: Owner, handle: SocketHandle): Inherited | undefined {
  const type = handle.constructor.name;
  if (type === 'Process') return 'child';
  if (type === 'TCP') return listening ? 'server' : 'tcp';
  return type === 'Pipe' && !listening && handle.fd > 2 ? 'pipe' : undefined;
}
