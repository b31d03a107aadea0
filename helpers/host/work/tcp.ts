import { Activity } from '../host';
import { realNow } from '../natives';
import { Connection, type Address, type SocketHandle } from './connection';
import { beforeCall, GONE, isClosed, type Work } from './work';

/** A FIN has no byte count. On loopback it has arrived after this long, if anybody reads. */
const FIN_MS = 5;

const hostOf = ({ address = '' }: Address): string => address.replace(/^::ffff:/, '');
const nameOf = (end: Address): string => `[${hostOf(end)} ${end.port}]`;

export const isLoopback = (host: string): boolean => /^(?:::1$|(?:::ffff:)?127\.)/.test(host);

/** With both ends in this process, it is quiet when each end has read what the other wrote. */
class TcpConnection extends Connection {
  private route: { local: Address; remote: Address; key: string } | undefined = undefined;
  private peer: TcpConnection | undefined = undefined;
  private finishedAt: number | undefined = undefined;
  private isClosing = false;

  constructor(
    handle: SocketHandle,
    isDormant: boolean,
    private readonly tcp: Tcp,
  ) {
    super(handle, isDormant);
    tcp.unrouted.add(this);
    // A closed handle has neither address nor counts, and its peer still needs them.
    this.undos = ['shutdown', 'close', 'reset'].map((method) =>
      beforeCall(handle, method, () => {
        if (this.isClosing) return;
        if (!this.peer) tcp.findRoutes();
        this.finishedAt ??= realNow();
        this.isClosing = method !== 'shutdown';
        if (this.isClosing) this.count();
      }),
    );
  }

  poll(): number {
    if (isClosed(this.handle)) return this.forget();
    if (this.isClosing) return Activity.Stirring;
    if (!this.peer) this.tcp.findRoutes();
    const { peer, route } = this;
    if (!route) return Activity.Idle; // connecting, which is a request of its own
    if (!peer) {
      if (this.isToOwnServer()) return Activity.Working; // not accepted yet
      return this.pollOutside(this.tcp.listensOn(route.local.port));
    }

    this.mayWake = false;
    // Bytes that nobody reads are waiting for the reader, who may be waiting for a timer.
    if (this.handle.reading === false) return Activity.Idle;
    const sent = peer.isClosing ? peer.written : peer.handle.bytesWritten;
    const isFinOnItsWay = peer.finishedAt !== undefined && realNow() - peer.finishedAt < FIN_MS;
    return sent > this.handle.bytesRead || isFinOnItsWay ? Activity.Working : Activity.Idle;
  }

  findRoute(): void {
    const { handle, tcp } = this;
    const local: Address = {};
    const remote: Address = {};
    if (this.isClosing || isClosed(handle)) return;
    if (handle.getpeername?.(remote) !== 0 || handle.getsockname?.(local) !== 0) return;
    tcp.unrouted.delete(this);
    this.route = { local, remote, key: nameOf(local) + nameOf(remote) };

    const peerKey = nameOf(remote) + nameOf(local);
    this.peer = tcp.unpaired.get(peerKey);
    if (this.peer) {
      this.peer.peer = this;
      tcp.unpaired.delete(peerKey);
    } else tcp.unpaired.set(this.route.key, this);
  }

  private isToOwnServer(): boolean {
    if (!this.route) return false;
    const { local, remote } = this.route;
    const isThisMachine = isLoopback(hostOf(remote)) || hostOf(remote) === hostOf(local);
    return isThisMachine && this.tcp.listensOn(remote.port);
  }

  private forget(): number {
    this.tcp.unrouted.delete(this);
    // A client may come and go before the server accepts, and the accepted end has to find it.
    if (this.route && !this.isToOwnServer()) this.tcp.unpaired.delete(this.route.key);
    return GONE;
  }
}

/** The TCP sockets and servers of this process. */
export class Tcp {
  readonly unrouted = new Set<TcpConnection>();
  readonly unpaired = new Map<string, TcpConnection>();
  private readonly servers = new Set<SocketHandle>();

  connection(handle: SocketHandle, isDormant: boolean): Work {
    return new TcpConnection(handle, isDormant, this);
  }

  server(handle: SocketHandle): Work {
    this.servers.add(handle);
    return {
      name: 'a listening server',
      mayWake: true,
      poll: () => {
        if (!isClosed(handle)) return Activity.Idle;
        this.servers.delete(handle);
        return GONE;
      },
    };
  }

  findRoutes(): void {
    for (const connection of this.unrouted) connection.findRoute();
  }

  listensOn(port: number | undefined): boolean {
    return [...this.servers].some((server) => {
      const address: Address = {};
      return server.getsockname?.(address) === 0 && address.port === port;
    });
  }
}
