import { SERVER_OBSTACLES } from '../../../../contract/wire/servers';
import type { Blocked, Session } from '../servers/protocol';
import { RespReader } from './resp';

/** The commands whose words matter. Any other is owed one reply, and is work until that comes. */
const SPECIAL =
  /^(?:b[lrz]m?pop.*|blmove|xread(?:group)?|[ps]?(?:un)?subscribe|client|monitor|p?sync|dbsize|quit)$/i;
const SUBSCRIPTION = /^[ps]?(?:un)?subscribe$/;
const PUBLISHED = /^[ps]?message$/;

/** After these, replies no longer pair with commands, or the server acts at times of its own. */
const NOT_UNDERSTOOD = /^(?:monitor|p?sync|client (?:reply|pause|tracking))\b/;

/** Redis says these to a connection that it is about to close, whatever that has sent. */
const REFUSAL = /^-(?:DENIED|ERR max number)/;

/** Replies that are due for one command, or for a run of ordinary ones. */
interface Pending {
  replies: number;
  blocked?: Blocked;
  /** The first word of each reply, for a change of subscriptions. */
  confirms?: string;
}

/** In ms, for a command that may block. */
function timeoutOf([name = '', ...args]: string[]): number | undefined {
  if (name.startsWith('b')) return 1000 * Number(name.endsWith('mpop') ? args[0] : args.at(-1));
  if (!name.startsWith('xread')) return undefined;
  const options = args.slice(name === 'xreadgroup' && args[0] === 'group' ? 3 : 0);
  options.length = Math.max(0, options.indexOf('streams'));
  // `CLAIM` also wakes it when an entry grows old, at a time that only the server knows.
  if (!options.includes('block') || options.includes('claim')) return undefined;
  return Number(options[options.indexOf('block') + 1]);
}

/** A key's expiry is published at a time that no client can see. */
function hearsKeyEvents([name, ...channels]: string[]): boolean {
  if (name !== 'subscribe' && name !== 'psubscribe') return false;
  return channels.some((channel) => {
    const wildcard = name === 'psubscribe' ? channel.search(/[*?[\\]/) : -1;
    const mayMatch = wildcard >= 0 && '__key'.startsWith(channel.slice(0, wildcard));
    return mayMatch || channel.startsWith('__key');
  });
}

export class RedisSession implements Session {
  readonly replacesFirstWrite = false;
  readonly isReady = true;
  hasQuit = false;
  private reason: string | undefined = undefined;
  private readonly pending: Pending[] = [];
  /** Redis counts shard channels apart from the others. */
  private readonly subscriptions = { shard: 0, other: 0 };
  private countsKeys = false;

  private readonly commands = new RespReader(
    (_type, name) => name === undefined || SPECIAL.test(name),
    (type, words) => this.onCommand(type, words),
  );
  private readonly replies = new RespReader(
    (type, first) => this.mayBePush(type) && (first === undefined || SUBSCRIPTION.test(first)),
    (type, words) => this.onReply(type, words),
  );

  constructor(readonly probe: Buffer) {}

  get obstacle(): string | undefined {
    const isLost = this.commands.isLost || this.replies.isLost;
    return isLost ? SERVER_OBSTACLES.notUnderstood : this.reason;
  }

  /** In a transaction, or with data at hand, the command does not block, and its reply says so. */
  get blocked(): Blocked | undefined {
    return this.pending[0]?.blocked;
  }

  get isIdle(): boolean {
    const owesNothing = this.pending.length === 0 || this.blocked !== undefined;
    return owesNothing && this.commands.isBetweenMessages && this.replies.isBetweenMessages;
  }

  lengthOfProbeReply(bytes: Buffer): number | undefined {
    const end = bytes.indexOf('\n');
    if (end < 0) return undefined;
    return REFUSAL.test(bytes.toString('latin1', 0, end)) ? 0 : end + 1;
  }

  sent(bytes: Buffer): boolean {
    this.countsKeys = false;
    this.commands.read(bytes);
    return this.countsKeys;
  }

  received(bytes: Buffer): void {
    this.replies.read(bytes);
  }

  private onCommand(type: string, given: string[]): void {
    const next: Pending = { replies: 1 };
    if (type !== '*' || given[0] === undefined) this.reason = SERVER_OBSTACLES.notUnderstood;
    else if (SPECIAL.test(given[0])) {
      const words = given.map((word) => word.toLowerCase());
      const [name = '', second] = words;
      const timeoutMs = timeoutOf(words) ?? NaN;
      if (timeoutMs >= 0) next.blocked = { timeoutMs };
      if (SUBSCRIPTION.test(name)) {
        next.confirms = name;
        next.replies = Math.max(1, words.length - 1);
      }
      if (hearsKeyEvents(words)) this.reason = SERVER_OBSTACLES.expiryEvents;
      if (NOT_UNDERSTOOD.test(`${name} ${second}`)) this.reason = SERVER_OBSTACLES.notUnderstood;
      // It counts an expired key until a periodic sweep has removed it.
      this.countsKeys ||= name === 'dbsize';
      this.hasQuit ||= name === 'quit';
    }
    if (this.reason) return;
    const last = this.pending.at(-1);
    if (last && !(last.blocked ?? last.confirms ?? next.blocked ?? next.confirms)) last.replies++;
    else this.pending.push(next);
  }

  /** RESP2 has no type for a push. It sends a list, and only to a subscriber. */
  private mayBePush(type: string): boolean {
    if (type !== '*') return type === '>';
    const { shard, other } = this.subscriptions;
    return shard + other > 0 || this.pending[0]?.confirms !== undefined;
  }

  private onReply(type: string, [first = '', , count]: string[]): void {
    const [next] = this.pending;
    if (SUBSCRIPTION.test(first)) {
      const kind = /^s(?:un)?subscribe/.test(first) ? 'shard' : 'other';
      // Only RESP2 needs the count. Under RESP3 a subscriber's list may be an ordinary reply.
      if (type === '*') this.subscriptions[kind] = Number(count);
      // To leave all channels brings a reply for each.
      if (next?.confirms !== first) return;
    } else if (type === '>' || PUBLISHED.test(first)) return;
    // An error is the only reply, however many channels were named.
    else if (next?.confirms) next.replies = 1;
    if (next && --next.replies === 0) this.pending.shift();
  }
}
