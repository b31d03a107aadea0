import { Activity } from '../../../contract/host';
import { realNow } from '../natives';
import { beforeCall, BLIND_PATIENCE_MS, GONE, isClosed, type Handle, type Work } from './work';

export interface Address {
  address?: string;
  port?: number;
}

export interface SocketHandle extends Handle {
  bytesRead: number;
  bytesWritten: number;
  reading?: boolean;
  fd: number;
  getsockname?(out: Address): number;
  getpeername?(out: Address): number;
}

/** A reply may come in parts, so another process counts as quiet only after this long. */
const SETTLE_MS = 25;
/** Some servers speak first. */
const GREETING_MS = 250;
/** A FIN has no byte count. Within one machine it has arrived after this long, if anybody reads. */
const FIN_MS = 5;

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
    mayWake: false,
    poll() {
      const socket = ref.deref()?.getAsyncId() === id && socketOf();
      return socket && !isClosed(socket) ? Activity.Idle : GONE;
    },
    onCallback: () => connections.get(socketOf() ?? ref)?.onCallback(),
  };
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

/** One end of a stream socket, under HTTP, TLS and HTTP/2 alike. */
export abstract class Connection implements Work {
  readonly name = 'a connection';
  mayWake = false;
  isPooled = false;
  readonly end: End;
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
    this.undos = ['shutdown', 'close', 'reset'].map((method) =>
      beforeCall(handle, method, () => {
        if (this.isClosing) return;
        this.beforeFinish?.();
        this.end.finishedAt ??= realNow();
        this.isClosing = method !== 'shutdown';
        if (this.isClosing) this.end.close();
      }),
    );
  }

  protected beforeFinish?(): void;

  abstract poll(): number;

  release(): void {
    for (const undo of this.undos) undo();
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
    const isFinOnItsWay = peer.finishedAt !== undefined && realNow() - peer.finishedAt < FIN_MS;
    return peer.sent > this.handle.bytesRead || isFinOnItsWay ? Activity.Working : Activity.Idle;
  }

  /** For a connection to another process, where a query is in flight if we were the last to write. */
  protected pollOutside(isServerSide: boolean): number {
    this.mayWake = true;
    this.noteTraffic(isServerSide);
    if (this.isDormant) return Activity.Idle;

    const quietFor = realNow() - this.lastActiveAt;
    this.isPooled = !this.handle.hasRef?.();
    if (this.isPooled) {
      return this.awaitsReply && quietFor < BLIND_PATIENCE_MS ? Activity.Working : Activity.Idle;
    }
    const settlesIn = this.read + this.written === 0 ? GREETING_MS : SETTLE_MS;
    return Activity.Connected | (this.awaitsReply || quietFor < settlesIn ? Activity.Working : 0);
  }
}
