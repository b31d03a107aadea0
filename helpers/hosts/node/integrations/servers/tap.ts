import type { Socket } from 'node:net';
import { hiddenField } from '../../handles';
import { Buffer } from './frames';

export type Done = (error?: Error | null) => void;
type Piece = { chunk: string | Buffer; encoding: BufferEncoding };

/** Every write ends in `_writeGeneric`, one at a time. `_unrefTimer` restarts the idle timeout. */
interface Internals {
  _writeGeneric(isList: boolean, data: unknown, encoding: string, done: Done): void;
  _unrefTimer(): void;
}

const TAPPED = ['_writeGeneric', '_unrefTimer', 'push', 'destroy'] as const;
type Tapped = Pick<Socket, 'push' | 'destroy'> & Internals;

export interface TapListener {
  onWrite(bytes: Buffer, done: Done): void;
  /** Returns whether the socket should go on reading. `null` is the end of the stream. */
  onRead(bytes: Buffer | null): boolean;
  onDestroy(error: Error | undefined): void;
}

const bytesOf = ({ chunk, encoding }: Piece): Buffer =>
  typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;

/** Stands between a socket and its user, who sees nothing of the bytes that are added or kept. */
export class Tap {
  /** The last write was ours, and the server may not have read it. */
  mayCauseReset = false;
  /** Looked up at each call, as `disturb` may patch the prototype later. */
  private readonly plain: Tapped;

  constructor(
    readonly socket: Socket,
    listener: TapListener,
  ) {
    const plain = (this.plain = Object.getPrototypeOf(socket) as Tapped);
    const methods: Tapped = {
      _writeGeneric(isList, data, encoding, done) {
        // Node calls again once it has connected.
        if (socket.pending) return plain._writeGeneric.call(socket, isList, data, encoding, done);
        const pieces = (isList ? data : [{ chunk: data, encoding }]) as Piece[];
        plain._unrefTimer.call(socket);
        listener.onWrite(
          isList ? Buffer.concat(pieces.map(bytesOf)) : bytesOf(pieces[0] as Piece),
          done,
        );
      },
      // Node calls this as it connects, which counts, and for each read and write, which may be ours.
      _unrefTimer: () => void (socket.bytesRead === 0 && plain._unrefTimer.call(socket)),
      push: (bytes: Buffer | null) => listener.onRead(bytes),
      destroy: (error?: NodeJS.ErrnoException, ...rest: []) => {
        // A server that closes with our bytes unread causes a reset, where the user would see an end.
        if (this.mayCauseReset && error?.code === 'ECONNRESET' && error.syscall === 'read') {
          listener.onRead(null);
          socket.read(0);
          return socket;
        }
        listener.onDestroy(error);
        return plain.destroy.call(socket, error, ...rest);
      },
    };
    Object.assign(socket, methods);
  }

  /** Not one that another library has tapped, or that reads into a buffer of the user's. */
  static fits(socket: Socket): boolean {
    const ownBuffer = hiddenField(socket, 'kBuffer');
    return !ownBuffer && TAPPED.every((key) => key in socket && !Object.hasOwn(socket, key));
  }

  write(bytes: Buffer, done: Done = () => undefined): void {
    this.plain._writeGeneric.call(this.socket, false, bytes, 'buffer', done);
  }

  deliver(bytes: Buffer | null): boolean {
    if (bytes?.length === 0) return true;
    this.plain._unrefTimer.call(this.socket);
    return this.plain.push.call(this.socket, bytes);
  }

  remove(): void {
    for (const key of TAPPED) Reflect.deleteProperty(this.socket, key);
  }
}
