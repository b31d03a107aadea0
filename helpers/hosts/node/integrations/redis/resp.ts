/** Reads RESP2 and RESP3 as they stream past, in either direction. It keeps no value whole. */

/** Enough for a command's name, a timeout, or the start of a channel's name. */
const WORD_BYTES = 32;

const LINE_FEED = 0x0a;
const MINUS = 0x2d;
const ZERO = 0x30;

const BLOBS = '$!=';
const LISTS = '*~>';
const MAP = '%';
const LINES = '+-:_,#(';

export class RespReader {
  /** It has met something other than RESP, or a streamed value or attribute, and reads no more. */
  isLost = false;
  /** The type of the line that is being read, and the number in it. */
  private type = '';
  private number = 0;
  private isNegative = false;
  /** The bytes of a blob still to come, with its line end. */
  private blobLeft = 0;
  private word = '';
  /** For each open list, outermost first: the members still to come. */
  private readonly open: number[] = [];
  private messageType = '';
  private words: string[] = [];
  private isKeeping = false;

  /**
   * A message's words are its direct members: the start of a blob, an integer, or else ''. `wants`
   * is asked as a message begins and again after its first word, and says whether to keep more.
   */
  constructor(
    private readonly wants: (type: string, first?: string) => boolean,
    private readonly onMessage: (type: string, words: string[]) => void,
  ) {}

  get isBetweenMessages(): boolean {
    return this.messageType === '';
  }

  read(bytes: Buffer): void {
    for (let at = 0; at < bytes.length && !this.isLost;) {
      if (this.blobLeft > 0) {
        at += this.readBlob(bytes, at);
        continue;
      }
      const byte = bytes[at++] as number;
      if (this.type === '') this.beginLine(String.fromCharCode(byte));
      else if (byte === LINE_FEED) this.endLine();
      else if (byte >= ZERO && byte <= ZERO + 9) this.number = this.number * 10 + byte - ZERO;
      else if (byte === MINUS) this.isNegative = true;
      else if (byte > ZERO && !LINES.includes(this.type)) this.isLost = true;
    }
  }

  private readBlob(bytes: Buffer, at: number): number {
    const size = Math.min(this.blobLeft, bytes.length - at);
    if (this.isKeeping && this.open.length === 1) {
      const wanted = Math.min(size, this.blobLeft - 2, WORD_BYTES - this.word.length);
      if (wanted > 0) this.word += bytes.toString('latin1', at, at + wanted);
    }
    this.blobLeft -= size;
    if (this.blobLeft === 0) this.endValue(this.word);
    return size;
  }

  private beginLine(type: string): void {
    this.type = type;
    this.number = 0;
    this.isNegative = false;
    this.word = '';
    if (this.messageType !== '') return;
    this.messageType = type;
    this.isKeeping = this.wants(type);
  }

  private endLine(): void {
    const { type, number, isNegative } = this;
    this.type = '';
    if (LINES.includes(type)) this.endValue(type === ':' ? `${isNegative ? -number : number}` : '');
    else if (!BLOBS.includes(type) && !LISTS.includes(type) && type !== MAP) this.isLost = true;
    else if (isNegative) this.endValue('');
    else if (BLOBS.includes(type)) this.blobLeft = number + 2;
    else if (number === 0) this.endValue('');
    else this.open.push(type === MAP ? 2 * number : number);
  }

  private endValue(word: string): void {
    const { open, words, messageType } = this;
    if (this.isKeeping && open.length === 1 && words.push(word) === 1) {
      this.isKeeping = this.wants(messageType, word);
    }
    const left = open.pop();
    if (left === undefined) {
      this.messageType = '';
      this.words = [];
      this.onMessage(messageType, words);
    } else if (left > 1) open.push(left - 1);
    else this.endValue('');
  }
}
