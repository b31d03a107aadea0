/** A command that waits on the server until data comes. */
export interface Blocked {
  /** 0 means for ever. */
  readonly timeoutMs: number;
}

/** Reads both directions of one connection, and knows what the server still owes. */
export interface Session {
  /** What opens the connection. The library knows it, and it does a stock server no harm. */
  readonly probe: Buffer;
  /** Whether the probe stands in for the client's first write, and does not merely precede it. */
  readonly replacesFirstWrite: boolean;
  /** Whether the server's clock may move yet. */
  readonly isReady: boolean;
  /** Whether no message is half sent or half received, and no reply is due but a blocked one. */
  readonly isIdle: boolean;
  /** The client has said goodbye, to which the server replies. */
  readonly hasQuit?: boolean;
  readonly blocked?: Blocked | undefined;
  /** Why time can no longer skip beside this connection. */
  readonly obstacle?: string | undefined;
  /** How many of the server's first bytes answer the probe, or nothing if more have to come. */
  lengthOfProbeReply(bytes: Buffer): number | undefined;
  /** Returns true if the reply depends on chores that the server does only as real time passes. */
  sent(bytes: Buffer): boolean | void;
  received(bytes: Buffer): void;
}

export interface Protocol {
  /** Whether all connections to a server see one clock. */
  readonly hasOneClock: boolean;
  /** Given a client's first write: a session, why there can be none, or nothing if it is not ours. */
  open(first: Buffer): Session | string | undefined;
  /** Whether that write is all that the connection is for, and the server needs no date for it. */
  isSignal?(first: Buffer): boolean;
}
