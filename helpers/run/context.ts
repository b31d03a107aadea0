import type { Timer } from '../clock/timer';
import type { JobGroup, JobState } from './jobs';
import type { TestRun } from './test-run';

/** Where a piece of code comes from. It follows promises, timers and callbacks. */
export interface Context {
  readonly test: TestRun;
  /** The test's own jobs, or those of one run of `explore`. */
  readonly jobs: JobGroup;
  readonly job?: JobState;
  readonly attempt?: Attempt;
  /** Timers are real here, whatever the test's are, until the call of `realTime` is over. */
  readonly realTimers?: { isOver: boolean };
}

/** One run of `scope.explore`. */
export interface Attempt {
  /** Its timers no longer fire. */
  isOver: boolean;
  fail(error: unknown): void;
}

export type OwnedTimer = Timer<Context>;

/** Whether `advanceUntilIdle` waits for it. */
export function isForeground(timer: OwnedTimer): boolean {
  return timer.hasRef() && !timer.owner?.job?.inBackground;
}

/** A seed's hand on timers and readings. There is none until a test asks for `disturb`. */
export interface Interference {
  /** Returns the time from which the timer counts its delay. */
  timerSet(timer: OwnedTimer, from: number, isNew: boolean): number;
  /** Returns whether this reading is a tick ahead of the clock that timers go by. */
  reading(): boolean;
}

/** Disturbs whole tests, from their first hook on. */
export interface Seeding {
  entered(test: TestRun): void;
  ended(test: TestRun): void;
}
