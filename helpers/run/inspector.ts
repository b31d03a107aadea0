/** Turns a test's state into plain data, and that into errors and notes. */
import { DeadlockError, LeakedTimersError, RunawayTimersError } from '../contract/api/errors';
import type { Host } from '../contract/host';
import type { FiredTimer, PendingTimer } from '../contract/api/types';
import { describeError, failureNote, seedNote, type Circumstances } from '../reports/failure';
import type * as stuck from '../reports/stuck';
import { describeJob, describeTimer } from './emitter';
import { isForeground } from './jobs';
import type { OwnedTimer, TestRun } from './test-run';

const reports = (): typeof stuck => require('../reports/stuck') as typeof stuck;

function circumstancesOf({ currentTime, policy, clockKind }: TestRun): Circumstances {
  return { currentTime, policy, clock: clockKind };
}

export class Inspector {
  constructor(
    private readonly host: Host,
    private readonly seed: number | undefined,
  ) {}

  pending(test: TestRun, include: (timer: OwnedTimer) => boolean): PendingTimer[] {
    return test.timers(include).map((timer) => ({
      ...describeTimer(timer, this.host),
      dueAt: test.timeOf(timer.due),
      foreground: isForeground(timer),
    }));
  }

  fired(test: TestRun): FiredTimer[] {
    return test.history
      .recent()
      .map((firing) => ({ ...describeTimer(firing, this.host), firedAt: firing.firedAt }));
  }

  stuckError(test: TestRun, kind: 'deadlock' | 'runaway'): Error {
    const snapshot = this.snapshot(test);
    if (kind === 'deadlock')
      return this.pointAt(new DeadlockError(reports().describeDeadlock(snapshot)), test);
    const limit = Number(test.settings.runawayLimit);
    const message = reports().describeRunaway(snapshot, limit, test.steering.controlName);
    return this.pointAt(new RunawayTimersError(message), test);
  }

  /** Warns of the timers that the test has left, or clears them and returns an error. */
  checkLeaks(test: TestRun): Error | undefined {
    const leaks = this.pending(test, (timer) => timer.owner?.test === test && isForeground(timer));
    if (leaks.length === 0) return undefined;
    const message = reports().describeLeaks(test.title, leaks);
    if (test.settings.leaks === 'warn') return void this.host.warn(`virtual-time: ${message}`);
    test.clearTimers(isForeground);
    return this.pointAt(new LeakedTimersError(message), test);
  }

  failureNotes(test: TestRun, wasStuck: boolean): string[] {
    const notes = this.seed === undefined || test.mode === 'real' ? [] : [seedNote(this.seed)];
    if (test.mode === 'virtual' && test.hasMetClock && !wasStuck)
      notes.push(failureNote(circumstancesOf(test)));
    return notes;
  }

  explainTimeout(test: TestRun): string {
    const { work } = this.host;
    return reports().describeTimeout(this.snapshot(test), {
      pending: [...new Set(work.pending().map(({ name }) => name))],
      possibleWakers: work.possibleWakers(),
      errors: test.context.jobs.errors.map(describeError),
      wasRunaway: test.facts().trouble === 'runaway',
      hasMetClock: test.hasMetClock,
      seed: this.seed,
    });
  }

  private snapshot(test: TestRun): stuck.Snapshot {
    const { files } = this.host;
    const { on, line, column } = test.continuation.whereItWaits();
    const { file } = test.continuation.call;
    const place = file
      ? { path: files.display(file), line, column, source: files.read(file) }
      : undefined;
    return {
      ...circumstancesOf(test),
      title: test.title,
      wait: { on, place },
      heldTimers: test.lane.frozenAt === undefined ? undefined : this.pending(test, () => true),
      jobs: [...test.context.jobs.unfinished].map((job) => describeJob(job, this.host)),
      fired: this.fired(test),
    };
  }

  /**
   * Our own frames would tell the reader nothing. The path is relative because Jest adds a second
   * code frame for an absolute one.
   */
  private pointAt(error: Error, { continuation }: TestRun): Error {
    const { file } = continuation.call;
    const { line, column } = continuation.whereItWaits();
    error.stack = `${error.name}: ${error.message}`;
    if (file) error.stack += `\n    at <test> (${this.host.files.display(file)}:${line}:${column})`;
    return error;
  }
}
