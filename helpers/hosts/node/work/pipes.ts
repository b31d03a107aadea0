import { Activity } from '../../../contract/host';
import { Connection, type End, type SocketHandle } from './connection';
import type { Prompts } from './prompts';
import { beforeCall, GONE, isClosed, type Work } from './work';

type Role = 'inside' | 'client' | 'accepted' | 'childStdio' | 'ownStdio';

class PipeConnection extends Connection {
  private seen: { sent: number; read: number };

  constructor(
    handle: SocketHandle,
    isDormant: boolean,
    private role: Role,
    serverAt: (path: unknown) => PipeServer | undefined,
    onLeaving: () => void,
    private readonly children: Prompts,
  ) {
    super(handle, isDormant);
    this.seen = { sent: handle.bytesWritten, read: handle.bytesRead };
    this.undos.push(
      // Standard streams and the runner's channel are opened by their number.
      beforeCall(handle, 'open', () => (this.role = 'ownStdio')),
      beforeCall(handle, 'connect', ([, path]) => {
        const server = serverAt(path);
        server?.ownClients.push(this.end);
        this.role = server ? 'inside' : 'client';
        if (!server) onLeaving();
      }),
    );
  }

  poll(): number {
    if (this.role === 'ownStdio' || isClosed(this.handle)) return GONE;
    if (this.isClosing) return Activity.Queued;
    if (this.end.peer) return this.pollInside(this.end.peer);
    if (this.role === 'inside') return Activity.Working; // not accepted yet
    if (this.role !== 'childStdio') return this.pollOutside(this.role === 'accepted');
    this.notePrompts();
    // A grandchild can keep the pipe open after the child has gone.
    const isOpen = this.handle.reading && this.pollOutside(true) & Activity.Connected;
    this.isPooled = false;
    return isOpen ? Activity.OwnClock : Activity.Idle;
  }

  /** A write may be followed by the end before any poll. */
  protected override beforeFinish(): void {
    if (this.role === 'childStdio') this.notePrompts();
  }

  private notePrompts(): void {
    const { bytesWritten: sent, bytesRead: read } = this.handle;
    if (sent !== this.seen.sent) this.children.sent();
    else if (read !== this.seen.read) this.children.answered();
    this.seen = { sent, read };
  }
}

class PipeServer implements Work {
  readonly name = 'a listening server';
  readonly mayWake = true;
  readonly release: () => void;
  path: unknown;
  /** Clients in this process that it has yet to accept. */
  readonly ownClients: End[] = [];

  constructor(
    readonly handle: SocketHandle,
    forget: () => void,
  ) {
    const undo = beforeCall(handle, 'bind', ([path]) => (this.path = path));
    this.release = () => {
      undo();
      forget();
    };
  }

  poll(): number {
    return isClosed(this.handle) ? GONE : Activity.Idle;
  }
}

/** The Unix sockets and pipes of this process. With no addresses, ends are paired by their order. */
export class Pipes {
  private readonly servers = new Map<number, PipeServer>();

  constructor(
    private readonly onLeaving: () => void,
    private readonly children: Prompts,
  ) {}

  server(handle: SocketHandle, id: number): Work {
    const server = new PipeServer(handle, () => this.servers.delete(id));
    this.servers.set(id, server);
    return server;
  }

  /** An accepted socket is triggered by its server. */
  connection(handle: SocketHandle, isDormant: boolean, triggerId = 0): Work {
    const server = this.servers.get(triggerId);
    const role = server ? 'accepted' : 'childStdio';
    const connection = new PipeConnection(
      handle,
      isDormant,
      role,
      (path) =>
        [...this.servers.values()].find((each) => each.path === path && !isClosed(each.handle)),
      this.onLeaving,
      this.children,
    );
    server?.ownClients.shift()?.pairWith(connection.end);
    return connection;
  }
}
