import { Activity } from '../../../contract/host';
import { Connection, type SocketHandle } from './connection';
import { beforeCall, GONE, isClosed, type Work } from './work';

type Role = 'inside' | 'client' | 'accepted' | 'childStdio' | 'ownStdio';

class PipeConnection extends Connection {
  constructor(
    handle: SocketHandle,
    isDormant: boolean,
    private role: Role,
    serverAt: (path: unknown) => PipeServer | undefined,
  ) {
    super(handle, isDormant);
    this.undos.push(
      // Standard streams and the runner's channel are opened by their number.
      beforeCall(handle, 'open', () => (this.role = 'ownStdio')),
      beforeCall(handle, 'connect', ([, path]) => {
        const server = serverAt(path);
        server?.ownClients.push(this);
        this.role = server ? 'inside' : 'client';
      }),
    );
  }

  poll(): number {
    if (this.role === 'ownStdio' || isClosed(this.handle)) return GONE;
    if (this.isClosing) return Activity.Stirring;
    if (this.peer) return this.pollInside(this.peer);
    if (this.role === 'inside') return Activity.Working; // not accepted yet
    if (this.role !== 'childStdio') return this.pollOutside(this.role === 'accepted');
    // A grandchild can keep the pipe open after the child has gone.
    const isOpen = this.handle.reading && this.pollOutside(true) & Activity.Connected;
    return isOpen ? Activity.OwnClock : Activity.Idle;
  }
}

class PipeServer implements Work {
  readonly name = 'a listening server';
  readonly mayWake = true;
  readonly release: () => void;
  path: unknown;
  /** Clients in this process that it has yet to accept. */
  readonly ownClients: Connection[] = [];

  constructor(readonly handle: SocketHandle) {
    this.release = beforeCall(handle, 'bind', ([path]) => (this.path = path));
  }

  poll(): number {
    return isClosed(this.handle) ? GONE : Activity.Idle;
  }
}

/** The Unix sockets and pipes of this process. With no addresses, ends are paired by their order. */
export class Pipes {
  private readonly servers = new Map<number, PipeServer>();

  server(handle: SocketHandle, id: number): Work {
    for (const [key, old] of this.servers) if (isClosed(old.handle)) this.servers.delete(key);
    const server = new PipeServer(handle);
    this.servers.set(id, server);
    return server;
  }

  /** An accepted socket is triggered by its server. */
  connection(handle: SocketHandle, isDormant: boolean, triggerId = 0): Work {
    const server = this.servers.get(triggerId);
    const role = server ? 'accepted' : 'childStdio';
    const connection = new PipeConnection(handle, isDormant, role, (path) =>
      [...this.servers.values()].find((each) => each.path === path && !isClosed(each.handle)),
    );
    server?.ownClients.shift()?.pairWith(connection);
    return connection;
  }
}
