import { Activity } from '../contract/host';
import { policyOf } from '../contract/policy';
import type { Declaration } from '../contract/wire/protocol';
import {
  RECORDS_VERSION,
  type AnyRecord,
  type TestRecord,
  type Wait,
} from '../contract/wire/records';
import type { Pace } from '../driver/pace';
import type { WorkInfo, Listener, TestInfo } from './events';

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

function causeOf({ motion, reason }: Pace, pending: WorkInfo[]): Cause {
  if (reason === 'opted out' || reason === 'not opted in') return OPTED_OUT;
  if (reason === 'scope.realTime') return { kind: 'asked', name: reason };
  if (motion !== 'real' && motion !== 'private') {
    const work = pending.find(({ activity }) => activity & Activity.Working);
    return work ? { kind: 'io', name: work.name, location: work.location } : UNNAMED_IO;
  }
  const named = pending.filter(({ name, activity }) => name === reason && activity & ~BUSY);
  const cause = named.findLast(({ location }) => location) ?? named.at(-1);
  if (!cause) return { kind: 'other', name: reason };
  const kind = cause.activity & Activity.Connected ? 'connection' : 'ownClock';
  return { kind, name: reason, location: cause.location };
}

/** Books the loop's idle time to what the test was waiting for. The rest was computing. */
class Waits {
  private readonly byCause = new Map<string, Wait>();
  private cause = UNNAMED_IO;
  private since: number;

  constructor(private readonly idleMs: () => number) {
    this.since = idleMs();
  }

  turnTo(cause: Cause): void {
    const now = this.idleMs();
    if (now > this.since) this.add({ ...this.cause, ms: now - this.since });
    this.cause = cause;
    this.since = now;
  }

  add(wait: Wait): void {
    const key = `${wait.name} ${wait.location}`;
    this.byCause.set(key, { ...wait, ms: wait.ms + (this.byCause.get(key)?.ms ?? 0) });
  }

  close(): Wait[] {
    this.turnTo(this.cause);
    return [...this.byCause.values()];
  }
}

/** Writes a line for each test as it ends, because runners kill their workers without notice. */
export class Records {
  private unwritten = '';
  private savedMs = 0;

  constructor(
    private readonly sink: RecordSink,
    private readonly isOff: boolean,
  ) {}

  track({ title }: TestInfo): Listener {
    const waits = new Waits(this.sink.idleMs);
    const savedBefore = this.savedMs;
    let start: number | undefined;
    let last: Pick<TestRecord, 'file' | 'line' | 'hook'> = { file: '', line: 0 };
    return {
      blocked: (event) => waits.add(event),
      entered: ({ realAt, file, line, hook }) => {
        if (start === undefined) this.write({ type: 'start', file, line, title });
        start ??= realAt;
        last = { file, line, hook: hook && true };
      },
      paceChanged: ({ pace, pending }) => waits.turnTo(causeOf(pace, pending)),
      ended: ({ realAt, mode, usesScope, skippedMs }) => {
        // A test that uses `scope` has no run on real timers to be faster than.
        const savedMs = policyOf({ usesScope }).runsOnRealTimers
          ? Math.max(0, skippedMs - (this.savedMs - savedBefore))
          : 0;
        this.savedMs += savedMs;
        this.write({
          type: 'end',
          ...last,
          title,
          clock: mode === 'real' || mode === 'passive' ? this.whyNot() : 'virtual',
          usesScope: usesScope || undefined,
          realMs: realAt - (start ?? realAt),
          skippedMs,
          savedMs,
          waits: waits.close(),
        });
      },
    };
  }

  /** Runs work of our own, and writes down what it cost. */
  charge<T>(work: () => T): T {
    const start = this.sink.realNow();
    const result = work();
    this.write({ type: 'cost', ms: this.sink.realNow() - start });
    return result;
  }

  /** Runs a callback while no clock is installed. Of its end, only a promise can tell. */
  runUnwatched(file: string, { line, hook }: Declaration, run: () => unknown): unknown {
    const { idleMs, realNow } = this.sink;
    const waits = new Waits(idleMs);
    waits.turnTo(OPTED_OUT);
    this.write({ type: 'start', file, line });
    const start = realNow();
    const end = (): void => {
      const times = { realMs: realNow() - start, skippedMs: 0, savedMs: 0, waits: waits.close() };
      this.write({ type: 'end', file, line, hook: hook && true, clock: this.whyNot(), ...times });
    };
    let result: unknown;
    try {
      return (result = run());
    } finally {
      if (isPromise(result)) result.then(end, end);
      else end();
    }
  }

  private whyNot(): TestRecord['clock'] {
    return this.isOff ? 'off' : 'optedOut';
  }

  private write(record: Unstamped<AnyRecord>): void {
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
