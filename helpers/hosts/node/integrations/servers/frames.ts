/** What passes between a test and the server's library. The other end is in cli/serve/. */
import { builtin } from '../../natives';

export const { Buffer } = builtin('node:buffer');

export const SETS_LEAD = 1;
/** Asks for an answer once the server has nothing left to send. */
export const ASKS = 2;
/** Says that the alarm of the last answer is due. */
export const RINGS = 4;

export interface Header {
  flags: number;
  /** The payload's length or, in a frame that asks, how many bytes the client has read. */
  size: number;
  /** Fractional ms by which the test's date is ahead of the true one. */
  leadMs: number;
  timeline: number;
}

const HEADER_BYTES = 21;

export function encodeFrame({ flags, size, leadMs, timeline }: Header, payload: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  const lead = Math.round(leadMs * 1000);
  bytes[0] = flags;
  bytes.writeUInt32LE(size >>> 0, 1);
  bytes.writeUInt32LE(lead >>> 0, 5);
  bytes.writeInt32LE(Math.floor(lead / 2 ** 32), 9);
  bytes.writeDoubleLE(timeline, 13);
  bytes.set(payload, HEADER_BYTES);
  return bytes;
}

/** The library's reply to a probe or a question. Its first byte is 0, and its second a version. */
export interface Answer {
  /** Some client is connected that a skip would leave behind. */
  isShared: boolean;
  /** The server has not seen the probe, and will not reply to it. */
  hidProbe: boolean;
  leadMs: number;
  /** The timeline that has set that lead, or 0. */
  holder: number;
  /** When the server has something to do by itself, such as to end an idle transaction, or 0. */
  alarmMs: number;
}

export const ANSWER_BYTES = 23;

export const decodeAnswer = (bytes: Buffer): Answer => ({
  isShared: (bytes.readUInt8(2) & 1) !== 0,
  hidProbe: (bytes.readUInt8(2) & 2) !== 0,
  leadMs: Number(bytes.readBigInt64LE(3)) / 1000,
  holder: bytes.readDoubleLE(11),
  alarmMs: bytes.readUInt32LE(19),
});
