/** Writes the Trace Event format, which Perfetto and Chrome's DevTools open. */
import type { Clock } from '../clock/clock';
import type { Timer } from '../clock/timer';
import { hashText } from '../common/hash';
import { TRACE } from '../common/limits';
import { Activity, type Files, type Host, type Origin } from '../contract/host';
import { nameTimer } from './format';

const FILE_START = '{"displayTimeUnit":"ms","traceEvents":[';
const FILE_END = '\n]}\n';

/** Each row is a thread. Ids are unique in the file, and those of one kind stand together. */
const THREADS_PER_TEST = 1000;
const KINDS = {
  job: { label: 'jobs', firstThread: 100 },
  real: { label: 'real waits', firstThread: 200 },
  timer: { label: 'timers', firstThread: 300 },
};

type Kind = keyof typeof KINDS;
type Append = (events: object[]) => void;
type Job = { name: string; inBackground: boolean; origin?: Origin; signal: AbortSignal };

/** The events of one test, as a process, which viewers fold. Times are virtual. */
export class Track {
  private readonly events: object[] = [];
  /** Where the last span of each row ends. */
  private readonly rows: Record<Kind, number[]> = { job: [], real: [], timer: [] };
  private readonly threadNames = new Map([[0, 'body']]);
  private dropped = 0;
  private startedAt: number | undefined = undefined;
  private awaiting: { line: number; since: number } | undefined = undefined;
  private waiting: { since: number; realSince: number; on: string[] } | undefined = undefined;

  constructor(
    private readonly host: Host,
    private readonly clock: Clock,
    private readonly title: string,
    private readonly pid: number,
    private readonly append: Append,
  ) {}

  entered(): void {
    this.startedAt ??= this.now();
  }

  fired(timer: Timer): void {
    const args = { location: this.host.locate(timer.origin), lateMs: this.now() - timer.due };
    const since = Math.max(this.startedAt ?? 0, timer.due - timer.delay);
    this.addSpan('timer', nameTimer(timer), since, args);
  }

  suspended(line: number): void {
    this.endAwait();
    this.awaiting = { line, since: this.now() };
  }

  /** Returns what to call when the job ends. */
  jobStarted({ name, inBackground: background, origin, signal }: Job): () => void {
    const since = this.now();
    return () => {
      const args = { location: this.host.locate(origin), background, cancelled: signal.aborted };
      this.addSpan('job', `job ${name}`.trim(), since, args);
    };
  }

  sawActivity(activity: number): void {
    if ((activity & ~Activity.Queued) === 0) return this.endWait();
    if (this.waiting) return;
    const on = [...new Set(this.host.work.pending().map(({ name }) => name))];
    if (on.length > 0) this.waiting = { since: this.now(), realSince: this.host.realNow(), on };
  }

  ended(): void {
    this.endAwait();
    this.endWait();
    const { title, startedAt = this.now(), dropped } = this;
    const label = (what: string, thread: number, name: string): object => ({
      ph: 'M',
      name: `${what}_name`,
      ...this.idsOf(thread),
      args: { name },
    });
    this.append([
      label('process', 0, title),
      ...[...this.threadNames].map(([thread, name]) => label('thread', thread, name)),
      { ...this.slice('test', title, startedAt), args: { droppedEvents: dropped } },
      ...this.events.splice(0),
    ]);
  }

  /** Without a look at a flowing clock, which would change what the test reads. */
  private now(): number {
    return this.clock.flowing ? Math.floor(this.clock.position()) : this.clock.now;
  }

  private hasRoom(): boolean {
    if (this.events.length < TRACE.events) return true;
    this.dropped++;
    return false;
  }

  private endAwait(): void {
    if (!this.awaiting || !this.hasRoom()) return;
    this.events.push(
      this.slice('await', `await at line ${this.awaiting.line}`, this.awaiting.since),
    );
  }

  private endWait(): void {
    if (!this.waiting) return;
    const { since, realSince, on } = this.waiting;
    this.waiting = undefined;
    this.addSpan('real', 'real wait', since, { on, realMs: this.host.realNow() - realSince });
  }

  private idsOf(thread: number): object {
    return { pid: this.pid, tid: this.pid * THREADS_PER_TEST + thread };
  }

  private slice(cat: string, name: string, since: number, thread = 0, until = this.now()): object {
    const [ts, dur] = [since * 1000, (until - since) * 1000];
    return { ph: 'X', cat, name, ...this.idsOf(thread), ts, dur };
  }

  /**
   * Spreads spans that may overlap over rows, as the slices of one row must not cross. With no row
   * left, a span loses its start. The format has asynchronous events for this, but DevTools draws
   * none of them in a trace that is not Chrome's.
   */
  private addSpan(kind: Kind, name: string, since: number, args: object): void {
    if (!this.hasRoom()) return;
    const ends = this.rows[kind];
    const fallback =
      ends.length < TRACE.rowsOfOneKind ? ends.length : ends.indexOf(Math.min(...ends));
    const free = ends.findIndex((end) => end <= since);
    const row = free < 0 ? fallback : free;
    const start = Math.max(since, ends[row] ?? since);
    const thread = KINDS[kind].firstThread + row;
    ends[row] = this.now();
    this.threadNames.set(thread, KINDS[kind].label);
    this.events.push({ ...this.slice(kind, name, start, thread, ends[row]), args });
  }
}

/** The file is whole after every test, as no runner tells us which test is the last. */
function openTrace(files: Files, directory: string, testFile: string): Append {
  const shown = testFile ? files.display(testFile) : 'runTest';
  const safe = shown.replace(/[^\w.-]+/g, '_').replace(/^[._]+/, '');
  // Without Babel there is no path to tell the files of a suite apart.
  const suffix = hashText(testFile ? shown : String(Math.random())).toString(16);
  let write: ReturnType<Files['create']>;
  try {
    write = files.create(directory, `${safe.slice(-100)}-${suffix}.json`);
  } catch (cause) {
    const message = `VIRTUAL_TIME_TRACE must name a directory that can be written: ${String(cause)}`;
    throw new Error(message, { cause });
  }
  write(FILE_START + FILE_END, 0);
  let separator = '\n';
  return (events) => {
    const lines = events.map((event) => JSON.stringify(event)).join(',\n');
    write(separator + lines + FILE_END, FILE_END.length);
    separator = ',\n';
  };
}

/** Returns what starts a test's track. Each test file has a trace of its own. */
export function createTracer(
  host: Host,
  clock: Clock,
  directory: string,
): (title: string, file: string) => Track {
  const traces = new Map<string, Append>();
  let tracks = 0;
  return (title, file) => {
    const append = traces.get(file) ?? openTrace(host.files, directory, file);
    traces.set(file, append);
    return new Track(host, clock, title, ++tracks, append);
  };
}
