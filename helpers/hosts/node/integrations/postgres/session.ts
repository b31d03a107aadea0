import type { Session } from '../servers/protocol';

/** Each of these is answered by one `ReadyForQuery`: a simple query, a sync and a function call. */
const REQUESTS = 'QSF';
/** These begin no request: a password, the rows and the end of a copy, and the goodbye. */
const PARTS = 'pdcfX';
const READY = 'Z';
const HEADER_BYTES = 5;

/** Reads the type of each message as it streams past, and keeps nothing of it. */
export class MessageReader {
  private type = '';
  private headerRead = 0;
  /** While the header is read, its length so far. Then the bytes that are still to come. */
  private left = 0;

  constructor(private readonly onMessage: (type: string) => void) {}

  get isBetweenMessages(): boolean {
    return this.headerRead === 0;
  }

  read(bytes: Buffer): void {
    for (let at = 0; at < bytes.length;) {
      if (this.headerRead === HEADER_BYTES) {
        const size = Math.min(this.left, bytes.length - at);
        at += size;
        this.left -= size;
      } else {
        const byte = bytes[at++] as number;
        if (this.headerRead++ === 0) this.type = String.fromCharCode(byte);
        else this.left = this.left * 256 + byte;
        // The length counts its own four bytes.
        if (this.headerRead === HEADER_BYTES) this.left = Math.max(0, this.left - 4);
      }
      if (this.headerRead < HEADER_BYTES || this.left > 0) continue;
      this.headerRead = 0;
      this.onMessage(this.type);
    }
  }
}

/** A wait for a lock looks like any slow query, and so passes at real speed. */
export class PostgresSession implements Session {
  readonly replacesFirstWrite = true;
  /** A jump before the first `ReadyForQuery` would run out the server's limit on logging in. */
  isReady = false;
  /** The start-up message is owed the first. */
  private repliesDue = 1;
  /** An extended query has begun, and no sync has followed. Nothing then marks its last reply. */
  private isUnsynced = false;

  private readonly requests = new MessageReader((type) => {
    if (REQUESTS.includes(type)) this.repliesDue++;
    if (!PARTS.includes(type)) this.isUnsynced = !REQUESTS.includes(type);
  });
  private readonly replies = new MessageReader((type) => {
    if (type !== READY) return;
    this.isReady = true;
    this.repliesDue--;
  });

  constructor(readonly probe: Buffer) {}

  get isIdle(): boolean {
    const owesNothing = this.repliesDue === 0 && !this.isUnsynced;
    return owesNothing && this.requests.isBetweenMessages && this.replies.isBetweenMessages;
  }

  lengthOfProbeReply(): number {
    return 0;
  }

  sent(bytes: Buffer): void {
    this.requests.read(bytes);
  }

  received(bytes: Buffer): void {
    this.replies.read(bytes);
  }
}
