import { Activity } from '../../../../contract/host';
import { GONE, type Work } from '../../../shared/work-list';
import { beforeCall, isClosed, isLoopback, type Address, type SocketHandle } from '../../handles';
import type { Announcement } from '../../watcher';
import { Connection, listeningServer, type End, type OnLeaving } from './connection';

const hostOf = ({ address = '' }: Address): string => address.replace(/^::ffff:/, '');
const nameOf = (end: Address): string => `[${hostOf(end)} ${end.port}]`;

class TcpConnection extends Connection {
  private route: { local: Address; remote: Address; key: string } | undefined = undefined;

  constructor(
    handle: SocketHandle,
    isDormant: boolean,
    private readonly tcp: Tcp,
  ) {
    super(handle, isDormant);
    tcp.unrouted.add(this);
    const onConnect = (args: unknown[]): void => {
      const [, address, port] = args;
      if (isLoopback(String(address)) && tcp.listensOn(Number(port))) return;
      this.claim = tcp.onLeaving(handle, args);
    };
    this.undos.push(beforeCall(handle, 'connect connect6', onConnect));
  }

  poll(): number {
    if (isClosed(this.handle)) return this.forget();
    if (this.isClosing) return Activity.Queued;
    if (!this.end.peer) this.tcp.findRoutes();
    const { route } = this;
    const { peer } = this.end;
    if (!route) return Activity.Idle; // Connecting is a request of its own.
    if (peer) return this.pollInside(peer);
    if (this.isToOwnServer()) return Activity.Working; // It is not accepted yet.
    return this.pollOutside(this.tcp.listensOn(route.local.port));
  }

  /** A closed handle has no address either. */
  protected beforeFinish(): void {
    if (!this.end.peer) this.tcp.findRoutes();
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
    const peer = tcp.unpaired.get(peerKey);
    if (peer) {
      this.end.pairWith(peer);
      tcp.unpaired.delete(peerKey);
    } else tcp.unpaired.set(this.route.key, this.end);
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
  readonly unpaired = new Map<string, End>();
  /** With their ports, once known. To ask for one takes a system call. */
  private readonly servers = new Map<SocketHandle, Address>();

  constructor(readonly onLeaving: OnLeaving) {}

  connection(handle: SocketHandle, { isDormant }: Announcement): Work {
    return new TcpConnection(handle, isDormant, this);
  }

  server(handle: SocketHandle): Work {
    this.servers.set(handle, {});
    return listeningServer(handle, () => this.servers.delete(handle));
  }

  findRoutes(): void {
    for (const connection of this.unrouted) connection.findRoute();
  }

  listensOn(port: number | undefined): boolean {
    for (const [server, address] of this.servers) {
      if (!address.port) server.getsockname?.(address);
      // That fails once it is closing.
      if (address.port === port && server.getsockname?.({}) === 0) return true;
    }
    return false;
  }
}
