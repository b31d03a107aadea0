/** What Node lists as keeping the loop alive. This finds work that no hook of ours saw begin. */
import type { SocketHandle } from './handles';
import { builtin, internals } from './natives';

interface Owner {
  _handle?: (SocketHandle & { _parent?: SocketHandle }) | null;
  listening?: boolean;
  postMessage?: unknown;
}

/** Writes are left out: one that waits for a slow reader is no progress, and sockets count bytes. */
const REQUEST_NAMES: Record<string, string | undefined> = {
  FSReqCallback: 'a file operation',
  FSReqPromise: 'a file operation',
  CloseReq: 'a file operation',
  GetAddrInfoReqWrap: 'a DNS lookup',
  GetNameInfoReqWrap: 'a DNS lookup',
  ConnectWrap: 'a connection attempt',
  SendWrap: 'a datagram',
};

/** UDP sockets are left out, as they warn when their `_handle` is read. */
const activeOwners = (): Owner[] =>
  (internals.getActiveHandles?.() ?? []).filter((owner) => !('sendto' in owner));

export const countActiveTimers = (): number =>
  internals.getActiveResourcesInfo().filter((name) => name === 'Timeout').length;

/** The type under which `async_hooks` would have announced the handle. */
function typeOf({ listening }: Owner, handle: SocketHandle): string | undefined {
  const { name } = handle.constructor;
  if (name === 'Process') return 'PROCESSWRAP';
  if (name === 'TCP') return listening ? 'TCPSERVERWRAP' : 'TCPWRAP';
  return name === 'Pipe' && !listening && handle.fd > 2 ? 'PIPEWRAP' : undefined;
}

export class ActiveResources {
  readonly known = new WeakSet<object>();
  /** Ports that have listened since before we started. In a thread, they are the runner's. */
  private olderPorts: Owner[] = [];

  constructor(
    private readonly onFound: (type: string, handle: SocketHandle, isDormant: boolean) => void,
  ) {}

  /** What is open now is the runner's or an earlier file's, until this file uses it. */
  start(): void {
    for (const owner of activeOwners()) {
      if (owner.postMessage) this.olderPorts.push(owner);
      else this.discover(owner, true);
    }
  }

  /** Names the requests in flight, and finds sockets that have come back from a pool. */
  requests(): string[] {
    const names = internals.getActiveResourcesInfo().flatMap((name) => REQUEST_NAMES[name] ?? []);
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

  readsStandardInput(): boolean {
    return activeOwners().some(({ _handle }) => _handle?.fd === 0 && _handle.reading);
  }

  hasOlderPort(): boolean {
    return this.olderPorts.length > 0 && builtin('node:worker_threads').isMainThread;
  }

  /** Standard streams are listed too, and keep nothing alive unless they are read. */
  areAllTimers(): boolean {
    const others = internals.getActiveResourcesInfo().filter((name) => name !== 'Timeout');
    const streams = activeOwners().filter(
      ({ _handle: is }) => is && is.fd >= 0 && is.fd <= 2 && !is.reading,
    );
    return others.length <= streams.length;
  }

  private discover(owner: Owner, isDormant: boolean): void {
    const handle = owner._handle?._parent ?? owner._handle; // TLS wraps the socket's own
    if (!handle || this.known.has(handle)) return;
    this.known.add(handle);
    const type = typeOf(owner, handle);
    if (type) this.onFound(type, handle, isDormant);
  }
}
