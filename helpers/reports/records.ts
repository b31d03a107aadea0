/** Writes the records that the `virtual-time` command reads. */
import { Activity, type Host } from '../contract/host';
import { policyOf } from '../contract/policy';
import type { Declaration } from '../contract/wire/protocol';
import {
  RECORDS_VERSION,
  type AnyRecord,
  type TestRecord,
  type Wait,
  type WaitKind,
} from '../contract/wire/records';
import type { Mode, Pace } from '../driver/pace';

type Cause = Omit<Wait, 'ms'>;

export interface RecordSink {
  readonly page?: true;
  append(this: void, text: string): void;
  /** Real ms for which the event loop has had nothing to run, from an arbitrary start. */
  idleMs(this: void): number;
  realNow(this: void): number;
  realDate?(this: void): number;
}

type Unstamped<Each> = Each extends unknown ? Omit<Each, 'version'> : never;

const BUSY = Activity.Queued | Activity.Working;
const OPTED_OUT: Cause = { kind: 'asked', name: 'opted out' };
const UNNAMED_IO: Cause = { kind: 'io', name: 'I/O' };

/** Not any thenable: some, such as a query builder, start their work on each `then`. */
const isPromise = (value: unknown): value is Promise<unknown> =>
  Object.prototype.toString.call(value) === '[object Promise]';

function causeOf({ motion, reason }: Pace, work: number, host: Host): Cause {
  if (reason === 'opted out' || reason === 'not opted in') return OPTED_OUT;
  if (reason === 'scope.realTime') return { kind: 'asked', name: reason };
  const pending = work ? host.work.pending() : [];
  if (motion !== 'real' && motion !== 'private') {
    const io = pending.find(({ activity }) => activity & Activity.Working);
    return io ? { kind: 'io', name: io.name, location: host.locate(io.origin) } : UNNAMED_IO;
  }
  const named = pending.filter(({ name, activity }) => name === reason && activity & ~BUSY);
  const cause = named.findLast(({ origin }) => host.locate(origin)) ?? named.at(-1);
  if (!cause) return { kind: 'other', name: reason };
  const kind = cause.activity & Activity.Connected ? 'connection' : 'ownClock';
  return { kind, name: reason, location: host.locate(cause.origin) };
}

/** Books the loop's idle time to what one test was waiting for. The rest was computing. */
export class Recorder {
  private readonly waits = new Map<string, Wait>();
  private cause = UNNAMED_IO;
  private lastPace = '';
  private idleSince = 0;
  private start: { realMs: number; skippedMs: number; savedMs: number } | undefined = undefined;
  private place: Pick<TestRecord, 'file' | 'line' | 'hook'> = { file: '', line: 0 };

  constructor(
    private readonly records: Records,
    private readonly title?: string,
  ) {}

  /** Call as each `beforeEach` starts, and then the body. `skippedMs` is the clock's total. */
  entered(file: string, { line, hook }: Declaration, skippedMs: number): void {
    const { records, title } = this;
    this.place = { file, line, hook: hook && true };
    this.lastPace = '';
    if (this.start) return;
    this.idleSince = records.sink.idleMs();
    this.start = { realMs: records.sink.realNow(), skippedMs, savedMs: records.savedMs };
    records.write({ type: 'start', file, line, title });
  }

  paceChanged(pace: Pace, activity: number, host: Host): void {
    const work = activity & ~Activity.Queued;
    const summary = `${pace.motion} ${pace.reason} ${work}`;
    // At real speed, one child process can take the place of another between two turns.
    if (summary !== this.lastPace || pace.motion === 'real') this.turnTo(causeOf(pace, work, host));
    this.lastPace = summary;
  }

  turnTo(cause: Cause): void {
    const now = this.records.sink.idleMs();
    if (now > this.idleSince) this.add(this.cause, now - this.idleSince);
    this.cause = cause;
    this.idleSince = now;
  }

  /** Call when a synchronous call has waited for something with a clock of its own. */
  blocked(kind: WaitKind, name: string, ms: number, host: Host): void {
    this.add({ kind, name, location: host.locate(host.captureOrigin()) }, ms);
  }

  ended(test: { mode: Mode; usesScope?: boolean }, skippedInAll: number): void {
    const { records, start } = this;
    if (!start) return;
    const skippedMs = skippedInAll - start.skippedMs;
    const uncounted = Math.max(0, skippedMs - (records.savedMs - start.savedMs));
    const savedMs = policyOf(test).runsOnRealTimers ? uncounted : 0;
    const isOnClock = test.mode !== 'real' && test.mode !== 'passive';
    records.savedMs += savedMs;
    this.turnTo(this.cause);
    records.write({
      type: 'end',
      ...this.place,
      title: this.title,
      clock: isOnClock ? 'virtual' : records.isOff ? 'off' : 'optedOut',
      usesScope: test.usesScope || undefined,
      realMs: records.sink.realNow() - start.realMs,
      skippedMs,
      savedMs,
      waits: [...this.waits.values()],
    });
  }

  private add(cause: Cause, ms: number): void {
    const key = `${cause.name} ${cause.location}`;
    const known = this.waits.get(key);
    if (known) known.ms += ms;
    else this.waits.set(key, { ...cause, ms });
  }
}

/** Writes a line for each test as it ends, because runners kill their workers without notice. */
export class Records {
  /** What tests have counted as saved so far. Concurrent tests must not count one skip twice. */
  savedMs = 0;
  private unwritten = '';

  constructor(
    readonly sink: RecordSink,
    readonly isOff: boolean,
  ) {}

  startRecorder(title: string): Recorder {
    return new Recorder(this, title);
  }

  /** Runs work of our own, and writes down what it cost. */
  charge<T>(work: () => T): T {
    const start = this.sink.realNow();
    const result = work();
    this.write({ type: 'cost', ms: this.sink.realNow() - start });
    return result;
  }

  /** Runs a callback while no clock is installed. Of its end, only a promise can tell. */
  runUnwatched(file: string, declaration: Declaration, run: () => unknown): unknown {
    const recorder = new Recorder(this);
    recorder.entered(file, declaration, 0);
    recorder.turnTo(OPTED_OUT);
    const end = (): void => recorder.ended({ mode: 'real' }, 0);
    let result: unknown;
    try {
      return (result = run());
    } finally {
      if (isPromise(result)) result.then(end, end);
      else end();
    }
  }

  write(record: Unstamped<AnyRecord>): void {
    const { page, realDate } = this.sink;
    const stamp = { version: RECORDS_VERSION, at: realDate?.(), page };
    this.unwritten += `${JSON.stringify({ ...stamp, ...record })}\n`;
    try {
      this.sink.append(this.unwritten);
      this.unwritten = '';
    } catch {
      // A test has mocked the file system. That must not fail it, and the next write catches up.
    }
  }
}
