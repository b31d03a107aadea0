/** Writes the Trace Event format, which Perfetto and Chrome's DevTools open. */
import { hashText } from '../clock/jitter';
import type { Timer } from '../clock/timer';
import { Activity, type Host } from '../host/host';
import type { TestRun } from '../run/test-run';
import type { JobState } from '../scope/jobs';
import { locate } from './location';
import { nameTimer } from './timers';

const MOST_EVENTS_PER_TEST = 20_000;
const FILE_START = '{"displayTimeUnit":"ms","traceEvents":[\n';
const FILE_END = '\n]}\n';

type TraceEvent = Record<string, unknown>;
type Append = (events: TraceEvent[]) => void;

/** The events of one test. Times are virtual. */
export class Track {
  private readonly events: TraceEvent[] = [];
  private dropped = 0;
  private readonly startedAt: number;
  private awaiting: { line: number; since: number } | undefined = undefined;
  private waiting: { since: number; realSince: number; on: string[] } | undefined = undefined;

  constructor(
    private readonly test: TestRun,
    private readonly id: number,
    private readonly append: Append,
  ) {
    this.startedAt = this.now();
  }

  timerFired(timer: Timer): void {
    const setAt = Math.max(this.startedAt, timer.due - timer.delay - timer.late);
    this.overlapping('timer', nameTimer(timer), setAt, () => ({
      location: locate(timer.origin, this.test.runtime.host.files),
      lateMs: timer.late,
    }));
  }

  suspended(line: number): void {
    this.endAwait();
    this.awaiting = { line, since: this.now() };
  }

  /** Returns what to call when the job ends. */
  jobStarted(job: JobState): () => void {
    const since = this.now();
    return () =>
      this.overlapping('job', `job ${job.name}`.trim(), since, () => ({
        location: locate(job.origin, this.test.runtime.host.files),
        background: job.inBackground,
        cancelled: job.signal.aborted,
      }));
  }

  activity(flags: number): void {
    const { host } = this.test.runtime;
    if ((flags & ~Activity.Stirring) !== 0) {
      this.waiting ??= { since: this.now(), realSince: host.realNow(), on: host.work.holders() };
    } else if (this.waiting) {
      const { since, realSince, on } = this.waiting;
      this.waiting = undefined;
      this.overlapping('real', 'real wait', since, () => ({
        on,
        realMs: host.realNow() - realSince,
      }));
    }
  }

  end(): void {
    this.endAwait();
    this.activity(Activity.Idle);
    const { title } = this.test;
    this.append([
      { ph: 'M', name: 'thread_name', pid: 1, tid: this.id, args: { name: title } },
      { ...this.slice('test', title, this.startedAt), args: { droppedEvents: this.dropped } },
      ...this.events.splice(0),
    ]);
  }

  private now(): number {
    return this.test.runtime.clock.reachedBy(undefined);
  }

  private hasRoom(): boolean {
    if (this.events.length < MOST_EVENTS_PER_TEST) return true;
    this.dropped++;
    return false;
  }

  private endAwait(): void {
    if (!this.awaiting || !this.hasRoom()) return;
    this.events.push(
      this.slice('await', `await at line ${this.awaiting.line}`, this.awaiting.since),
    );
  }

  private slice(cat: string, name: string, since: number): TraceEvent {
    const dur = (this.now() - since) * 1000;
    return { ph: 'X', cat, name, pid: 1, tid: this.id, ts: since * 1000, dur };
  }

  /** Slices of one thread must nest, so what may overlap is an asynchronous pair of events. */
  private overlapping(cat: string, name: string, since: number, args: () => object): void {
    if (!this.hasRoom()) return;
    const common = { cat, name, pid: 1, tid: this.id, id: `${this.id}.${this.events.length}` };
    this.events.push(
      { ...common, ph: 'b', ts: since * 1000, args: args() },
      { ...common, ph: 'e', ts: this.now() * 1000 },
    );
  }
}

export class Traces {
  private readonly files = new Map<string, Append>();
  private tracks = 0;

  constructor(
    private readonly host: Host,
    private readonly directory: string,
  ) {}

  track(file: string, test: TestRun): Track {
    const append = this.files.get(file) ?? this.open(file);
    this.files.set(file, append);
    return new Track(test, ++this.tracks, append);
  }

  /** The file is whole after every test, as no runner tells us which test is the last. */
  private open(file: string): Append {
    const shown = file ? this.host.files.display(file) : 'runTest';
    const safe = shown
      .replace(/[^\w.-]+/g, '_')
      .replace(/^[._]+/, '')
      .slice(-100);
    // Without Babel there is no path to tell the files of a suite apart.
    const suffix = hashText(file ? shown : String(Math.random())).toString(16);
    const write = this.create(`${safe}-${suffix}.json`);
    const first = { ph: 'M', name: 'process_name', pid: 1, args: { name: shown } };
    write(FILE_START + JSON.stringify(first) + FILE_END, 0);
    return (events) =>
      write(
        events.map((event) => `,\n${JSON.stringify(event)}`).join('') + FILE_END,
        FILE_END.length,
      );
  }

  private create(name: string): ReturnType<Host['files']['create']> {
    try {
      return this.host.files.create(this.directory, name);
    } catch (cause) {
      const message = `VIRTUAL_TIME_TRACE must name a directory that can be written: ${String(cause)}`;
      throw new Error(message, { cause });
    }
  }
}
