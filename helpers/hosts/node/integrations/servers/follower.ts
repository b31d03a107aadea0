import { Activity } from '../../../../contract/host';
import { SERVER_OBSTACLES } from '../../../../contract/wire/servers';
import { SERVER_ANSWER_MS, SERVER_SWEEP_MS } from '../../limits';
import { realNow } from '../../natives';
import { Deadline } from './deadline';
import type { Followers } from './followers';
import * as frames from './frames';
import type { Blocked, Session } from './protocol';
import type { Done, Tap } from './tap';

const { ANSWER_BYTES, ASKS, Buffer, RINGS, SETS_LEAD } = frames;
const NOTHING = Buffer.alloc(0);

/**
 * A connection to a server that has our library. Each write carries the lead of the test's date.
 *
 * That no reply is due does not prove it idle, because a push may be on its way. So before a skip it
 * asks the library, which answers behind all that the server has sent.
 */
export class Follower {
  private isNew = true;
  private isAsking = false;
  /** The start of an answer that has come in parts. */
  private partial: Buffer = NOTHING;
  private asked = { state: -1, at: 0 };
  private blocked: Blocked | undefined = undefined;
  /** How long to wait next, if the server's timeout is later than ours. */
  private overtimeMs = 1;
  private isAlarmDue = false;
  private skippedAtSweep = 0;
  private readonly timeout: Deadline;
  private readonly alarm: Deadline;

  constructor(
    private readonly tap: Tap,
    private readonly session: Session,
    private readonly followers: Followers,
    private isShared: boolean,
    /** The bytes that the server itself has sent. */
    private seen: number,
  ) {
    const { time } = followers;
    this.timeout = new Deadline(time, () => {
      followers.noteChange();
      this.timeout.set((this.overtimeMs *= 2));
    });
    this.alarm = new Deadline(time, () => {
      followers.noteChange();
      this.isAlarmDue = true;
    });
  }

  get obstacle(): string | undefined {
    return this.session.obstacle ?? (this.isShared ? SERVER_OBSTACLES.otherClients : undefined);
  }

  /** Given what the rule for any connection says. */
  poll(usual: number): number {
    if (this.session.obstacle) return usual | Activity.Connected;
    const holds = this.isShared || this.followers.time.settings()?.serverClocks === false;
    const { writableEnded, readableEnded } = this.tap.socket;
    // A server lets go of a client's locks and subscriptions before it closes its own end.
    const isWorking = this.isAsking || !this.session.isIdle || (writableEnded && !readableEnded);
    return (holds ? Activity.Connected : 0) | (isWorking ? Activity.Working : 0);
  }

  /** Returns whether it has asked the server, whose answer has to come first. */
  confirmIdle(): boolean {
    const { state } = this.followers;
    const isFresh = this.asked.state === state && realNow() - this.asked.at < SERVER_ANSWER_MS;
    if (isFresh || this.session.obstacle || !this.tap.socket.writable) return false;
    this.asked = { state, at: realNow() };
    this.isAsking = this.tap.mayCauseReset = true;
    this.tap.write(this.frame(ASKS | (this.isAlarmDue ? RINGS : 0), NOTHING));
    this.isAlarmDue = false;
    return true;
  }

  publish(leadMs: number): void {
    if (this.tap.socket.writable) this.tap.write(this.frame(0, NOTHING, leadMs));
  }

  write(bytes: Buffer, done: Done): void {
    if (this.session.sent(bytes)) this.waitForSweep();
    this.tap.mayCauseReset = false;
    this.tap.write(this.frame(0, bytes), done);
    this.noteTraffic();
  }

  read(chunk: Buffer): boolean {
    let bytes = this.partial.length > 0 ? Buffer.concat([this.partial, chunk]) : chunk;
    // The library does not answer once the server has sent anything else.
    if (this.isAsking && bytes[0] === 0) {
      this.partial = bytes.length < ANSWER_BYTES ? bytes : NOTHING;
      if (this.partial.length > 0) return true;
      this.onAnswer(frames.decodeAnswer(bytes));
      bytes = bytes.subarray(ANSWER_BYTES);
    }
    if (bytes.length === 0) return true;
    this.isAsking = false;
    this.seen += bytes.length;
    this.session.received(bytes);
    if (this.isNew && this.session.isReady) {
      this.isNew = false;
      this.followers.noteWelcome();
    }
    this.noteTraffic();
    return this.tap.deliver(bytes);
  }

  close(): void {
    this.timeout.clear();
    this.alarm.clear();
    this.followers.noteChange();
    this.followers.delete(this);
  }

  private frame(flags: number, payload: Buffer, leadMs?: number): Buffer {
    const { followers } = this;
    const setsLead = this.session.isReady && !followers.isOver;
    const header = {
      flags: flags | (setsLead ? SETS_LEAD : 0),
      size: flags & ASKS ? this.seen : payload.length,
      leadMs: setsLead ? (leadMs ?? followers.leadMs()) : 0,
      timeline: followers.timeline,
    };
    return frames.encodeFrame(header, payload);
  }

  private onAnswer({ isShared, alarmMs }: frames.Answer): void {
    this.isAsking = this.tap.mayCauseReset = false;
    this.isShared = isShared;
    if (alarmMs > 0 && !this.followers.isOver) this.alarm.bringForward(alarmMs);
  }

  private noteTraffic(): void {
    const { blocked } = this.session;
    this.followers.noteChange();
    if (blocked === this.blocked || this.followers.isOver) return;
    this.blocked = blocked;
    this.overtimeMs = 1;
    // Redis gives up once the last ms of a timeout is over.
    if (blocked?.timeoutMs) this.timeout.set(blocked.timeoutMs + 1);
    else this.timeout.clear();
  }

  /** Lets the server live through the end of the skipped time. */
  private waitForSweep(): void {
    const { time } = this.followers;
    time.calendar.standStill(Math.min(time.skipped - this.skippedAtSweep, SERVER_SWEEP_MS));
    this.skippedAtSweep = time.skipped;
  }
}
