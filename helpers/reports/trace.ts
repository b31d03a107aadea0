/** Writes the Trace Event format, which Perfetto and Chrome's DevTools open. */
import type { Timer } from '../clock/timer';
import { Activity } from '../contract/host';
import type { TestRun } from '../run/test-run';
import type { JobState } from '../scope/jobs';
import { locate } from './location';
import { nameTimer } from './timers';
import { Rows } from './trace-rows';

const MOST_EVENTS_PER_TEST = 20_000;

/** Each row is a thread. Ids are unique in the file, and those of one kind stand together. */
const THREADS_PER_TEST = 1000;
const KINDS = {
  job: { label: 'jobs', firstThread: 100 },
  real: { label: 'real waits', firstThread: 200 },
  timer: { label: 'timers', firstThread: 300 },
};

type Kind = keyof typeof KINDS;
type TraceEvent = Record<string, unknown>;
export type Append = (events: TraceEvent[]) => void;

/** The events of one test, as a process, which viewers fold. Times are virtual. */
export class Track {
  private readonly events: TraceEvent[] = [];
  private readonly rows = { job: new Rows(), real: new Rows(), timer: new Rows() };
  private readonly bodyThread: number;
  private readonly threadNames = new Map<number, string>();
  private dropped = 0;
  private startedAt = 0;
  private awaiting: { line: number; since: number } | undefined = undefined;
  private waiting: { since: number; realSince: number; on: string[] } | undefined = undefined;

  constructor(
    private readonly test: TestRun,
    private readonly pid: number,
    private readonly append: Append,
  ) {
    this.bodyThread = pid * THREADS_PER_TEST;
    this.threadNames.set(this.bodyThread, 'body');
  }

  /** Call once the clock has stopped for the test. */
  begin(): void {
    this.startedAt = this.now();
  }

  timerFired(timer: Timer): void {
    const setAt = Math.max(this.startedAt, timer.due - timer.delay - timer.late);
    this.addToRows('timer', nameTimer(timer), setAt, () => ({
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
      this.addToRows('job', `job ${job.name}`.trim(), since, () => ({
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
      this.addToRows('real', 'real wait', since, () => ({
        on,
        realMs: host.realNow() - realSince,
      }));
    }
  }

  end(): void {
    this.endAwait();
    this.activity(Activity.Idle);
    const { pid } = this;
    const { title } = this.test;
    const threads = [...this.threadNames];
    this.append([
      { ph: 'M', name: 'process_name', pid, tid: this.bodyThread, args: { name: title } },
      ...threads.map(([tid, name]) => ({ ph: 'M', name: 'thread_name', pid, tid, args: { name } })),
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

  private slice(cat: string, name: string, since: number, until = this.now()): TraceEvent {
    const dur = (until - since) * 1000;
    return { ph: 'X', cat, name, pid: this.pid, tid: this.bodyThread, ts: since * 1000, dur };
  }

  private addToRows(kind: Kind, name: string, since: number, args: () => object): void {
    if (!this.hasRoom()) return;
    const until = this.now();
    const placed = this.rows[kind].place(since, until);
    const tid = this.bodyThread + KINDS[kind].firstThread + placed.row;
    this.threadNames.set(tid, KINDS[kind].label);
    this.events.push({ ...this.slice(kind, name, placed.since, until), tid, args: args() });
  }
}
