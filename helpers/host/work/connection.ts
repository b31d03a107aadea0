import { Activity } from '../host';
import { realNow } from '../natives';
import { BLIND_PATIENCE_MS, type Handle, type Work } from './work';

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

/** One end of a stream socket, under HTTP, TLS and HTTP/2 alike. */
export abstract class Connection implements Work {
  readonly name = 'a connection';
  mayWake = false;
  protected read = 0;
  protected written = 0;
  protected undos: (() => void)[] = [];
  private awaitsReply = false;
  private lastActiveAt = realNow();

  constructor(
    protected readonly handle: SocketHandle,
    /** It was opened before this test file, and holds nothing until the file uses it. */
    private isDormant: boolean,
  ) {
    if (isDormant) this.count();
  }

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

  protected count(): void {
    this.read = this.handle.bytesRead;
    this.written = this.handle.bytesWritten;
  }

  /** For a connection to another process, where a query is in flight if we were the last to write. */
  protected pollOutside(isServerSide: boolean): number {
    this.mayWake = true;
    this.noteTraffic(isServerSide);
    if (this.isDormant) return Activity.Idle;

    const quietFor = realNow() - this.lastActiveAt;
    if (!this.handle.hasRef?.()) {
      return this.awaitsReply && quietFor < BLIND_PATIENCE_MS ? Activity.Working : Activity.Idle;
    }
    const settlesIn = this.read + this.written === 0 ? GREETING_MS : SETTLE_MS;
    return Activity.Connected | (this.awaitsReply || quietFor < settlesIn ? Activity.Working : 0);
  }
}
