/** What Node lists as keeping the loop alive. It finds work from before the watch began. */
import { builtin, isSandboxed, mainProcess } from '../natives';
import type { SocketHandle } from './connection';
import { libuvRequestNamed } from './requests';

interface Owner {
  _handle?: (SocketHandle & { _parent?: SocketHandle }) | null;
  listening?: boolean;
  postMessage?: unknown;
}

export type Inherited = 'tcp' | 'pipe' | 'server';

/** Without UDP sockets, which warn when their `_handle` is read. */
const activeOwners = (): Owner[] =>
  mainProcess._getActiveHandles().filter((owner) => !('sendto' in owner));

/** When Jest runs tests in its main process, its reporter has one timer going throughout. */
const timersOfJest = (): number =>
  isSandboxed &&
  builtin('node:worker_threads').isMainThread &&
  !mainProcess.argv[1]?.includes('jest-worker')
    ? 1
    : 0;

export class Census {
  private readonly known = new WeakSet<object>();

  constructor(
    private readonly inherit: (kind: Inherited, handle: SocketHandle, isDormant: boolean) => void,
  ) {}

  markKnown(handle: object): void {
    this.known.add(handle);
  }

  /** What is open now is the runner's or an earlier file's, until this file uses it. */
  takeBaseline(): void {
    for (const owner of activeOwners()) {
      if (owner.postMessage) this.known.add(owner);
      else this.discover(owner, true);
    }
  }

  /** Names the requests in flight, and finds sockets that have come back from a pool. */
  requests(): string[] {
    const names = mainProcess
      .getActiveResourcesInfo()
      .flatMap((name) => libuvRequestNamed(name) ?? []);
    for (const owner of activeOwners()) {
      if (!owner.postMessage) this.discover(owner, false);
      // An older thread that is ref'd only while it works, as the thread of module hooks is.
      else if (!this.known.has(owner)) names.push('another thread');
    }
    return names;
  }

  wakers(timersAccountedFor: number): string[] {
    const timers = mainProcess.getActiveResourcesInfo().filter((name) => name === 'Timeout');
    const readsInput = activeOwners().some(({ _handle }) => _handle?.fd === 0 && _handle.reading);
    return [
      ...(timers.length > timersAccountedFor + timersOfJest() ? ['a real timer'] : []),
      ...(readsInput ? ['standard input'] : []),
    ];
  }

  private discover(owner: Owner, isDormant: boolean): void {
    const handle = owner._handle?._parent ?? owner._handle; // TLS wraps the socket's own
    if (!handle || this.known.has(handle)) return;
    this.known.add(handle);
    const type = handle.constructor.name;
    if (type === 'TCP') this.inherit(owner.listening ? 'server' : 'tcp', handle, isDormant);
    else if (type === 'Pipe' && !owner.listening && handle.fd > 2)
      this.inherit('pipe', handle, isDormant);
  }
}
