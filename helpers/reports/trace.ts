/** Writes the Trace Event format, which Perfetto and Chrome's DevTools open. */
import { TRACE } from '../common/limits';
import type { Listener, Moment } from './events';
import { nameTimer } from './format';
import { Rows } from './trace-rows';

/** Each row is a thread. Ids are unique in the file, and those of one kind stand together. */
const THREADS_PER_TEST = 1000;
const KINDS = {
  job: { label: 'jobs', firstThread: 100 },
  real: { label: 'real waits', firstThread: 200 },
  timer: { label: 'timers', firstThread: 300 },
};

type Kind = keyof typeof KINDS;
type Told<Name extends keyof Listener> = Parameters<NonNullable<Listener[Name]>>[0];
type TraceEvent = Record<string, unknown>;
export type Append = (events: TraceEvent[]) => void;

/** The events of one test, as a process, which viewers fold. Times are virtual. */
export class Track implements Listener {
  private readonly events: TraceEvent[] = [];
  private readonly rows = { job: new Rows(), real: new Rows(), timer: new Rows() };
  private readonly bodyThread: number;
  private readonly threadNames = new Map<number, string>();
  private dropped = 0;
  private startedAt: number | undefined = undefined;
  private awaiting: { line: number; since: number } | undefined = undefined;
  private waiting: (Moment & { on: string[] }) | undefined = undefined;

  constructor(
    private readonly title: string,
    private readonly pid: number,
    private readonly append: Append,
  ) {
    this.bodyThread = pid * THREADS_PER_TEST;
    this.threadNames.set(this.bodyThread, 'body');
  }

  entered({ at }: Moment): void {
    this.startedAt ??= at;
  }

  fired({ at, timer, setAt, lateMs }: Told<'fired'>): void {
    const since = Math.max(this.startedAt ?? 0, setAt);
    this.addToRows('timer', nameTimer(timer), since, at, { location: timer.location, lateMs });
  }

  suspended({ at, line }: Told<'suspended'>): void {
    this.endAwait(at);
    this.awaiting = { line, since: at };
  }

  jobEnded({ at, job, since, wasCancelled }: Told<'jobEnded'>): void {
    const args = { location: job.location, background: job.inBackground, cancelled: wasCancelled };
    this.addToRows('job', `job ${job.name}`.trim(), since, at, args);
  }

  paceChanged({ at, realAt, pending }: Told<'paceChanged'>): void {
    if (pending.length === 0) this.endWait({ at, realAt });
    else this.waiting ??= { at, realAt, on: [...new Set(pending.map(({ name }) => name))] };
  }

  ended(moment: Moment): void {
    const { at } = moment;
    this.endAwait(at);
    this.endWait(moment);
    const { pid, title, startedAt = at } = this;
    const threads = [...this.threadNames];
    this.append([
      { ph: 'M', name: 'process_name', pid, tid: this.bodyThread, args: { name: title } },
      ...threads.map(([tid, name]) => ({ ph: 'M', name: 'thread_name', pid, tid, args: { name } })),
      { ...this.slice('test', title, startedAt, at), args: { droppedEvents: this.dropped } },
      ...this.events.splice(0),
    ]);
  }

  private hasRoom(): boolean {
    if (this.events.length < TRACE.events) return true;
    this.dropped++;
    return false;
  }

  private endAwait(at: number): void {
    if (!this.awaiting || !this.hasRoom()) return;
    const { line, since } = this.awaiting;
    this.events.push(this.slice('await', `await at line ${line}`, since, at));
  }

  private endWait({ at, realAt }: Moment): void {
    const { waiting } = this;
    if (!waiting) return;
    this.waiting = undefined;
    const args = { on: waiting.on, realMs: realAt - waiting.realAt };
    this.addToRows('real', 'real wait', waiting.at, at, args);
  }

  private slice(cat: string, name: string, since: number, until: number): TraceEvent {
    const dur = (until - since) * 1000;
    return { ph: 'X', cat, name, pid: this.pid, tid: this.bodyThread, ts: since * 1000, dur };
  }

  private addToRows(kind: Kind, name: string, since: number, until: number, args: object): void {
    if (!this.hasRoom()) return;
    const placed = this.rows[kind].place(since, until);
    const tid = this.bodyThread + KINDS[kind].firstThread + placed.row;
    this.threadNames.set(tid, KINDS[kind].label);
    this.events.push({ ...this.slice(kind, name, placed.since, until), tid, args });
  }
}
