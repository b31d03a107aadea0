import { Activity } from '../../../../contract/host';
import { GONE, type Work } from '../../../shared/work-list';
import { beforeCall, isClosed, type Handle, type SocketHandle } from '../../handles';
import { END_OF_STREAM_MS, GREETING_MS, QUIET_CONNECTION_MS, SILENT_WORK_MS } from '../../limits';
import { realNow } from '../../natives';

/** What an integration that knows the protocol says of a connection to another process. */
export interface Claim {
  /** For reports, in place of "a connection". */
  readonly name?: string | undefined;
  /** False while the other process can do without a wait for the true date. */
  readonly needsTrueDate?: boolean;
  /** Given the `Activity` flags of the usual rule, returns those that apply. */
  poll(usual: number): number;
  confirmIdle?(): boolean;
}

/** Hears of each attempt to connect to another process. */
export type OnLeaving = (handle: SocketHandle, connectArgs: unknown[]) => Claim | undefined;

const connections = new WeakMap<object, Connection>();

/**
 * A socket's callbacks come under another id once TLS wraps it or an HTTP agent reuses it. This
 * passes them on, until the socket gets yet another id or closes.
 */
export function aliasOf(wrapper: Handle & { _parent?: object }, id: number): Work {
  // Node frees a TLS wrapper only when it is collected.
  const ref = new WeakRef(wrapper);
  const socketOf = (handle = ref.deref()): Handle | undefined =>
    (handle?._parent as Handle | undefined) ?? handle;
  return {
    name: 'a connection',
    poll() {
      const socket = ref.deref()?.getAsyncId() === id && socketOf();
      return socket && !isClosed(socket) ? Activity.Idle : GONE;
    },
    onCallback: () => connections.get(socketOf() ?? ref)?.onCallback(),
  };
}

export function listeningServer(handle: Handle, release: () => void): Work {
  const poll = (): number => (isClosed(handle) ? GONE : Activity.Idle);
  return { name: 'a listening server', mayWake: true, poll, release };
}

/** What the other end needs to know of a socket. It outlives the socket, and lets go of it. */
export class End {
  /** The other end, if that is in this process too. */
  peer: End | undefined = undefined;
  finishedAt: number | undefined = undefined;
  private sentInAll = 0;

  constructor(private handle: SocketHandle | undefined) {}

  get sent(): number {
    return this.handle?.bytesWritten ?? this.sentInAll;
  }

  pairWith(peer: End): void {
    this.peer = peer;
    peer.peer = this;
  }

  /** A closed handle has no counts. */
  close(): void {
    this.sentInAll = this.sent;
    this.handle = undefined;
  }
}

/** One end of a stream socket. */
export abstract class Connection implements Work {
  mayWake = false;
  isPooled = false;
  readonly end: End;
  protected claim: Claim | undefined = undefined;
  protected isClosing = false;
  protected readonly undos: (() => void)[];
  private read = 0;
  private written = 0;
  private awaitsReply = false;
  private lastActiveAt = realNow();

  constructor(
    protected readonly handle: SocketHandle,
    /** It was opened before this test file, and holds nothing until the file uses it. */
    private isDormant: boolean,
  ) {
    connections.set(handle, this);
    this.end = new End(handle);
    if (isDormant) this.count();
    const onFinish = (_args: unknown[], method: string): void => {
      if (this.isClosing) return;
      this.beforeFinish();
      this.end.finishedAt ??= realNow();
      this.isClosing = method !== 'shutdown';
      if (this.isClosing) this.end.close();
    };
    this.undos = [beforeCall(handle, 'shutdown close reset', onFinish)];
  }

  get name(): string {
    return this.claim?.name ?? 'a connection';
  }

  protected abstract beforeFinish(): void;

  abstract poll(): number;

  release(): void {
    for (const undo of this.undos) undo();
  }

  confirmIdle(): boolean {
    return this.claim?.confirmIdle?.() ?? false;
  }

  /** Before a read is handled, so that a write in answer to it counts as coming after it. */
  onCallback(): void {
    if (this.handle.bytesRead > this.read) this.noteTraffic(true);
  }

  private noteTraffic(expectsNoReply: boolean): void {
    const { read, written } = this;
    this.count();
    if (this.read === read && this.written === written) return;
    this.awaitsReply = this.written !== written && !expectsNoReply;
    this.lastActiveAt = realNow();
    this.isDormant = false;
  }

  private count(): void {
    this.read = this.handle.bytesRead;
    this.written = this.handle.bytesWritten;
  }

  /** With both ends in this process, it is quiet when each has read what the other wrote. */
  protected pollInside(peer: End): number {
    this.mayWake = false;
    // Bytes that nobody reads are waiting for the reader, who may be waiting for a timer.
    if (this.handle.reading === false) return Activity.Idle;
    const isEnding =
      peer.finishedAt !== undefined && realNow() - peer.finishedAt < END_OF_STREAM_MS;
    return peer.sent > this.handle.bytesRead || isEnding ? Activity.Working : Activity.Idle;
  }

  /** For a connection to another process, where a query is in flight if we were the last to write. */
  protected pollOutside(isServerSide: boolean): number {
    this.mayWake = true;
    this.noteTraffic(isServerSide);
    if (this.isDormant) return Activity.Idle;

    const quietFor = realNow() - this.lastActiveAt;
    const hasRef = this.handle.hasRef?.();
    const settlesIn = this.read + this.written === 0 ? GREETING_MS : QUIET_CONNECTION_MS;
    const isWorking = hasRef
      ? this.awaitsReply || quietFor < settlesIn
      : this.awaitsReply && quietFor < SILENT_WORK_MS;
    const usual = (hasRef ? Activity.Connected : 0) | (isWorking ? Activity.Working : 0);
    this.isPooled = !hasRef && this.claim?.needsTrueDate !== false;
    return this.claim ? this.claim.poll(usual) : usual;
  }
}
