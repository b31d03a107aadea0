import { Activity } from '../../../../contract/host';
import { GONE, type Work } from '../../../shared/work-list';
import { beforeCall, isClosed, type SocketHandle } from '../../handles';
import type { ExpectedReplies } from '../../replies';
import type { Announcement } from '../../watcher';
import { Connection, listeningServer, type End, type OnLeaving } from './connection';

type Role = 'inside' | 'client' | 'accepted' | 'childStdio' | 'ownStdio';

interface PipeServer {
  handle: SocketHandle;
  path?: unknown;
  /** Clients in this process that it has yet to accept. */
  ownClients: End[];
}

class PipeConnection extends Connection {
  private seen: { sent: number; read: number };

  constructor(
    handle: SocketHandle,
    isDormant: boolean,
    private role: Role,
    private readonly pipes: Pipes,
  ) {
    super(handle, isDormant);
    this.seen = { sent: handle.bytesWritten, read: handle.bytesRead };
    this.undos.push(
      // Standard streams and the runner's channel are opened by their number.
      beforeCall(handle, 'open', () => (this.role = 'ownStdio')),
      beforeCall(handle, 'connect', (args) => {
        const server = pipes.serverAt(args[1]);
        server?.ownClients.push(this.end);
        this.role = server ? 'inside' : 'client';
        if (!server) this.claim = pipes.onLeaving(handle, args);
      }),
    );
  }

  poll(): number {
    if (this.role === 'ownStdio' || isClosed(this.handle)) return GONE;
    if (this.isClosing) return Activity.Queued;
    if (this.end.peer) return this.pollInside(this.end.peer);
    if (this.role === 'inside') return Activity.Working; // It is not accepted yet.
    if (this.role !== 'childStdio') return this.pollOutside(this.role === 'accepted');
    this.noteMessages();
    // A grandchild can keep the pipe open after the child has gone.
    const isOpen = this.handle.reading && this.pollOutside(true) & Activity.Connected;
    this.isPooled = false;
    return isOpen ? Activity.OwnClock : Activity.Idle;
  }

  /** A write may be followed by the end before any poll. */
  protected beforeFinish(): void {
    if (this.role === 'childStdio') this.noteMessages();
  }

  private noteMessages(): void {
    const { bytesWritten: sent, bytesRead: read } = this.handle;
    if (sent !== this.seen.sent) this.pipes.children?.sent();
    else if (read !== this.seen.read) this.pipes.children?.answered();
    this.seen = { sent, read };
  }
}

/** The Unix sockets and pipes of this process. With no addresses, ends are paired by their order. */
export class Pipes {
  private readonly servers = new Map<number, PipeServer>();

  constructor(
    readonly onLeaving: OnLeaving,
    readonly children: ExpectedReplies | undefined,
  ) {}

  server(handle: SocketHandle, id: number): Work {
    const server: PipeServer = { handle, ownClients: [] };
    const undo = beforeCall(handle, 'bind', ([path]) => (server.path = path));
    this.servers.set(id, server);
    return listeningServer(handle, () => (undo(), this.servers.delete(id)));
  }

  serverAt(path: unknown): PipeServer | undefined {
    return [...this.servers.values()].find((each) => each.path === path && !isClosed(each.handle));
  }

  /** An accepted socket is triggered by its server. */
  connection(handle: SocketHandle, { isDormant, triggerId }: Announcement): Work {
    const server = this.servers.get(triggerId);
    const connection = new PipeConnection(
      handle,
      isDormant,
      server ? 'accepted' : 'childStdio',
      this,
    );
    server?.ownClients.shift()?.pairWith(connection.end);
    return connection;
  }
}
