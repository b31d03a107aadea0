/**
 * What a socket reads comes late, split or merged, and always in order. This is done to the reader.
 * To delay a write would lose it to a `destroy()`, which a real write is too quick for.
 */
import type { Socket } from 'node:net';
import type { DisturbedRun, Subject } from '../../../../explore/disturbed-run';
import type { Method, Patches } from '../../../shared/patches';
import { deferred, type Disturbance } from '../../disturbance';
import { builtin } from '../../natives';
import type { Places } from '../../places';

/** The most that Node reads at once. */
const LARGEST_READ = 64 * 1024;

type Reader = Socket & { server?: { _handle?: object }; encrypted?: boolean; _handle?: object };

/** `null` is the end of the stream. */
type Chunk = Buffer | null;

/** What one socket has read and not yet seen. */
class Inbox {
  private readonly reads: { chunk: Chunk; takesMore: boolean }[] = [];

  constructor(
    private readonly socket: Reader,
    private readonly push: (chunk: Chunk) => unknown,
    private readonly places: Places,
  ) {}

  /** Returns whether the socket should go on reading. */
  receive(run: DisturbedRun | undefined, chunk: Chunk): unknown {
    const last = this.reads.at(-1);
    if (!last) return run?.isOpen ? this.disturb(run, chunk) : this.push(chunk);

    const fits = chunk && last.chunk && last.chunk.length + chunk.length <= LARGEST_READ;
    if (fits && last.takesMore) last.chunk = concat(last.chunk as Buffer, chunk);
    else this.reads.push({ chunk, takesMore: false });
    return this.hasRoom();
  }

  flush(): void {
    const { socket } = this;
    const read = this.reads.shift();
    if (!read || socket.destroyed) return;
    this.push(read.chunk);
    if (read.chunk === null) socket.read(0); // Node does this too, to bring the 'end'.
  }

  get isEmpty(): boolean {
    return this.reads.length === 0;
  }

  private disturb(run: DisturbedRun, chunk: Chunk): unknown {
    const subject = this.subjectIn(run);
    // TLS hands on whole records, however they arrive.
    const isPlain = chunk !== null && !this.socket.encrypted;
    const mergeMs = isPlain ? run.draw('merge', subject) : 0;
    const lateMs =
      mergeMs || run.draw('finish', { ...subject, name: `a read for ${subject.name}` });
    if (lateMs > 0) return this.keep(run, lateMs, chunk, mergeMs > 0);

    const at = isPlain && chunk.length > 1 ? run.draw('split', subject, chunk.length - 1) : 0;
    if (!chunk || at === 0 || at >= chunk.length) return this.push(chunk);
    this.keep(run, 1, chunk.subarray(at), false);
    return this.push(chunk.subarray(0, at));
  }

  private subjectIn(run: DisturbedRun): Subject {
    const { server, _handle } = this.socket;
    const label = server ? 'server' : 'client';
    const place = this.places.of(server?._handle ?? _handle) ?? run.subject(label, '').place;
    return { label, name: server ? 'the server' : (place?.call ?? 'a socket'), place };
  }

  private keep(run: DisturbedRun, ms: number, chunk: Chunk, takesMore: boolean): boolean {
    this.reads.push({ chunk, takesMore });
    this.flushAfter(run, ms);
    return this.hasRoom();
  }

  /** Each read is handed on alone, with the ticks and microtasks run in between. */
  private flushAfter(run: DisturbedRun, ms: number): void {
    const step = (): void => {
      if (this.reads.length > 1) this.flushAfter(run, 0);
      this.flush();
    };
    run.after(ms, deferred(run, step));
  }

  private hasRoom(): boolean {
    const bytes = this.reads.reduce((sum, { chunk }) => sum + (chunk?.length ?? 0), 0);
    return bytes < LARGEST_READ;
  }
}

const concat = (...chunks: Buffer[]): Buffer => builtin('node:buffer').Buffer.concat(chunks);

export function disturbReads({ disturber, places }: Disturbance, patches: Patches): void {
  const { Socket, Server } = builtin('node:net');
  const push = Reflect.get(Socket.prototype, 'push');
  const inboxes = new WeakMap<Socket, Inbox>();

  patches.around<Reader>(Socket.prototype, 'push', (proceed, socket, [chunk]) => {
    const run = socket.server ? disturber.serving() : disturber.current();
    const isRead = chunk === null || ArrayBuffer.isView(chunk);
    let inbox = inboxes.get(socket);
    if (!isRead || !(inbox || (run?.isOpen && socket._handle))) return proceed();
    if (!inbox) inboxes.set(socket, (inbox = new Inbox(socket, push.bind(socket), places)));
    return inbox.receive(run, chunk as Chunk);
  });

  // What came before a reset is read before it.
  patches.before<Socket>(Socket.prototype, 'destroy', ([error], socket) => {
    const isReset = (error as NodeJS.ErrnoException | undefined)?.syscall === 'read';
    const inbox = isReset ? inboxes.get(socket) : undefined;
    while (inbox && !inbox.isEmpty) inbox.flush();
  });

  // An HTTP server's parser reads the handle directly, unless that seems to be taken.
  const hasOwnEmit = Object.hasOwn(Server.prototype, 'emit');
  patches.around(Server.prototype, 'emit', (proceed, server, args) => {
    const [event, socket] = args as [unknown, Reader | undefined];
    if (event === 'connection' && socket?._handle && disturber.serving()?.isOpen) {
      Reflect.set(socket._handle, '_consumed', true);
    }
    // It is looked up now, as `node:domain` and tracers replace it.
    const { emit } = Object.getPrototypeOf(Server.prototype) as { emit: Method };
    return hasOwnEmit ? proceed() : emit.apply(server, args);
  });
}
