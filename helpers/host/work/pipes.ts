import { Activity } from '../host';
import { Connection, type SocketHandle } from './connection';
import { beforeCall, GONE, isClosed, type Work } from './work';

type Role = 'inside' | 'client' | 'accepted' | 'childStdio' | 'ownStdio';

/** A Unix socket delivers as it is written to, so within the process a quiet turn is proof. */
class PipeConnection extends Connection {
  constructor(
    handle: SocketHandle,
    isDormant: boolean,
    private role: Role,
    serverAt: (path: unknown) => PipeServer | undefined,
  ) {
    super(handle, isDormant);
    this.undos = [
      // Standard streams and the runner's channel are opened by their number.
      beforeCall(handle, 'open', () => (this.role = 'ownStdio')),
      beforeCall(handle, 'connect', ([, path]) => {
        const server = serverAt(path);
        if (server) server.ownClients++;
        this.role = server ? 'inside' : 'client';
      }),
    ];
  }

  poll(): number {
    if (this.role === 'ownStdio' || isClosed(this.handle)) return GONE;
    if (this.role === 'inside') return Activity.Idle;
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
  ownClients = 0;

  constructor(readonly handle: SocketHandle) {
    this.release = beforeCall(handle, 'bind', ([path]) => (this.path = path));
  }

  poll(): number {
    return isClosed(this.handle) ? GONE : Activity.Idle;
  }
}

/** The Unix sockets and pipes of this process. They have no addresses to pair them by. */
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
    let role: Role = server ? 'accepted' : 'childStdio';
    if (server && server.ownClients > 0) {
      server.ownClients--;
      role = 'inside';
    }
    return new PipeConnection(handle, isDormant, role, (path) =>
      [...this.servers.values()].find((each) => each.path === path && !isClosed(each.handle)),
    );
  }
}
