import type { Clock } from '../clock/clock';
import type { Timer } from '../clock/timer';
import { Activity, type Host } from '../contract/host';
import type { TimerInfo } from '../contract/api/types';
import type { WaitKind } from '../contract/wire/records';
import type { Mode, Pace } from '../driver/pace';
import type { JobInfo, Listener, Moment } from '../reports/events';
import type { Call } from './call';
import type { JobState } from './jobs';

type Locator = Pick<Host, 'locate'>;

export function describeTimer(
  { kind, delay, origin }: Pick<Timer, 'kind' | 'delay' | 'origin'>,
  host: Locator,
): TimerInfo {
  return { kind, delay, location: host.locate(origin) };
}

export function describeJob({ name, inBackground, origin }: JobState, host: Locator): JobInfo {
  return { name, inBackground, location: host.locate(origin) };
}

/** Tells one test's listeners what happens. A test that nobody listens to has none of these. */
export class Emitter {
  private readonly skippedBefore: number;
  private lastPace = '';

  constructor(
    private readonly listeners: Listener[],
    private readonly clock: Clock,
    private readonly host: Host,
  ) {
    this.skippedBefore = clock.skipped;
  }

  get wantsTimers(): boolean {
    return this.listeners.some((listener) => listener.fired !== undefined);
  }

  entered({ file, declaration: { line, hook } }: Call): void {
    this.lastPace = '';
    for (const each of this.listeners) each.entered?.({ ...this.moment(), file, line, hook });
  }

  suspended(line: number): void {
    for (const each of this.listeners) each.suspended?.({ at: this.now(), line });
  }

  fired(timer: Timer): void {
    for (const each of this.listeners) {
      each.fired?.({
        at: this.now(),
        timer: describeTimer(timer, this.host),
        setAt: timer.due - timer.delay,
        lateMs: this.now() - timer.due,
      });
    }
  }

  /** Returns what to call when the job ends. */
  jobStarted(job: JobState): () => void {
    const since = this.now();
    return () => {
      for (const each of this.listeners) {
        const wasCancelled = job.signal.aborted;
        each.jobEnded?.({ at: this.now(), job: describeJob(job, this.host), since, wasCancelled });
      }
    };
  }

  paceChanged(pace: Pace, activity: number): void {
    const { host } = this;
    const work = activity & ~Activity.Queued;
    // One child process can take the place of another between two turns.
    const held = pace.motion === 'real' ? host.work.pending() : undefined;
    const places = held?.map(({ origin }) => origin && `${origin.file}:${origin.line}`);
    const summary = `${pace.motion} ${pace.reason} ${work} ${places?.filter(Boolean).join()}`;
    if (summary === this.lastPace) return;
    this.lastPace = summary;
    const pending = (work ? (held ?? host.work.pending()) : []).map(({ origin, ...each }) => ({
      ...each,
      location: host.locate(origin),
    }));
    for (const each of this.listeners) each.paceChanged?.({ ...this.moment(), pace, pending });
  }

  blocked(kind: WaitKind, name: string, ms: number): void {
    const { host } = this;
    for (const each of this.listeners) {
      each.blocked?.({ kind, name, ms, location: host.locate(host.captureOrigin()) });
    }
  }

  ended(mode: Mode, usesScope: boolean): void {
    const skippedMs = this.clock.skipped - this.skippedBefore;
    for (const each of this.listeners) {
      each.ended?.({ ...this.moment(), mode, usesScope, skippedMs });
    }
  }

  /** Without a look at a flowing clock, which would change what the test reads. */
  private now(): number {
    return this.clock.flowing ? Math.floor(this.clock.position()) : this.clock.now;
  }

  private moment(): Moment {
    return { at: this.now(), realAt: this.host.realNow() };
  }
}
