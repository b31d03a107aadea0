import type { Socket } from 'node:net';
import { Activity } from '../../../../contract/host';
import { SERVER_OBSTACLES } from '../../../../contract/wire/servers';
import type { WorkList } from '../../../shared/work-list';
import { QUIET_CONNECTION_MS, SILENT_WORK_MS } from '../../limits';
import { meetTrueClock } from '../../true-clock';
import type { Claim } from '../sockets';
import { Follower } from './follower';
import type { Followers } from './followers';
import { ANSWER_BYTES, Buffer, decodeAnswer, type Answer } from './frames';
import type { Protocol, Session } from './protocol';
import { Tap, type Done, type TapListener } from './tap';

interface Probing {
  readonly protocol: Protocol;
  readonly session: Session;
  received: Buffer;
  /** Whether a write needs a frame is not known until the server has replied. */
  held?: [Buffer, Done];
}

/** One outgoing connection. It finds out what is at the other end, and steps aside unless that follows. */
export class ServerConnection implements Claim, TapListener {
  /** A server that follows needs no true date, so the wait for it is put off until that is known. */
  needsTrueDate = false;
  private readonly tap: Tap;
  private probing: Probing | undefined = undefined;
  private follower: Follower | undefined = undefined;
  private session: Session | undefined = undefined;
  private reason: string | undefined = undefined;
  private hasEnded = false;
  /** The server ended it before the client did. */
  private wasDropped = false;

  constructor(
    socket: Socket,
    private readonly protocols: readonly Protocol[],
    private readonly followers: Followers,
    private readonly work: WorkList,
  ) {
    this.tap = new Tap(socket, this);
  }

  get name(): string | undefined {
    return this.follower?.obstacle ?? this.reason;
  }

  poll(usual: number): number {
    if (this.follower) return this.follower.poll(usual);
    const { bytesRead, bytesWritten, connecting } = this.tap.socket;
    // Until a new connection has spoken, nothing says that it needs real speed.
    const isAboutToSpeak = bytesRead === 0 && !bytesWritten && usual & Activity.Working;
    if (this.probing || connecting || isAboutToSpeak) return Activity.Working;
    // TLS and HTTP/2 take over the handle, and their traffic never comes by here.
    if (!this.needsTrueDate && bytesRead > 0) this.stepAside();
    // An unref'd pool of a database keeps real time too.
    return this.reason ? usual | Activity.Connected : usual;
  }

  confirmIdle(): boolean {
    return this.follower?.confirmIdle() ?? false;
  }

  onWrite(bytes: Buffer, done: Done): void {
    if (this.follower) return this.follower.write(bytes, done);
    if (this.probing) return void (this.probing.held = [bytes, done]);
    for (const protocol of this.protocols) {
      const session = protocol.open(bytes);
      if (typeof session === 'string') this.reason = session;
      if (typeof session !== 'object') continue;
      this.probing = { protocol, session, received: Buffer.alloc(0) };
      if (session.replacesFirstWrite) return this.tap.write(session.probe, done);
      this.probing.held = [bytes, done];
      return this.tap.write(session.probe);
    }
    // To wait for the true date would make a signal late.
    if (this.protocols.some((protocol) => protocol.isSignal?.(bytes))) this.tap.remove();
    else this.stepAside();
    this.tap.write(bytes, done);
  }

  onRead(bytes: Buffer | null): boolean {
    if (bytes && this.follower) return this.follower.read(bytes);
    if (bytes && this.probing) return this.readProbeReply(this.probing, bytes);
    this.hasEnded = !bytes;
    this.wasDropped = !bytes && !this.tap.socket.writableEnded;
    // A connection that ends with nothing said has told no date.
    if (bytes || this.probing) this.stepAside();
    return this.tap.deliver(bytes);
  }

  onDestroy(error: Error | undefined): void {
    const { follower, probing, session } = this;
    this.needsTrueDate = true;
    this.probing = this.follower = undefined;
    this.tap.remove();
    follower?.close();
    // It is dropped, as the library would take a write without a frame for a header.
    probing?.held?.[1]();
    if (session?.hasQuit && session.isIdle) return;
    if (!error && !this.hasEnded) {
      // The server has yet to notice, or to finish a query, and nothing will tell when it has.
      const mostMs = session?.isIdle ? QUIET_CONNECTION_MS : SILENT_WORK_MS;
      if (session) this.work.hold('a closed connection', Activity.Working, mostMs);
    } else if (!session?.isReady) this.work.add(this.followers.restart);
    else if (error || this.wasDropped) this.followers.noteLoss();
  }

  private readProbeReply(probing: Probing, bytes: Buffer): boolean {
    const received = (probing.received = Buffer.concat([probing.received, bytes]));
    const hasLibrary = received[0] === 0;
    if (hasLibrary && received.length < ANSWER_BYTES) return true;
    const answer = hasLibrary ? decodeAnswer(received) : undefined;
    const rest = received.subarray(answer ? ANSWER_BYTES : 0);
    const ours = answer?.hidProbe ? 0 : probing.session.lengthOfProbeReply(rest);
    if (ours === undefined) return true;

    if (!answer) {
      this.reason = SERVER_OBSTACLES.stock;
      this.stepAside();
      return this.tap.deliver(rest.subarray(ours));
    }
    const isShared = probing.protocol.hasOneClock ? this.shareClock(answer) : answer.isShared;
    this.session = probing.session;
    this.probing = undefined;
    this.follower = new Follower(this.tap, this.session, this.followers, isShared, ours);
    this.followers.add(this.follower);
    if (probing.held) this.follower.write(...probing.held);
    return this.follower.read(rest.subarray(ours));
  }

  /** Returns whether others use this clock. Our lead must not then expire their keys. */
  private shareClock({ isShared, holder, leadMs }: Answer): boolean {
    const { followers } = this;
    const isTaken = holder !== 0 && holder !== followers.timeline;
    if (isShared || isTaken) this.meetTrueDate();
    // Another run has skipped ahead, and its clock cannot be set back.
    if (isTaken) followers.time.calendar.adopt(leadMs - followers.leadMs());
    return isShared || isTaken;
  }

  private stepAside(): void {
    const held = this.probing?.held;
    this.needsTrueDate = true;
    this.probing = undefined;
    this.tap.remove();
    this.meetTrueDate();
    if (held) this.tap.write(...held);
  }

  private meetTrueDate(): void {
    const { time } = this.followers;
    if (!time.settings()?.skipWhileConnected) meetTrueClock(time);
  }
}
