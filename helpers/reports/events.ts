/** What a test tells its listeners. All of it is plain data. */
import type { HookKind } from '../contract/wire/protocol';
import type { TimerInfo } from '../contract/api/types';
import type { Wait } from '../contract/wire/records';
import type { Mode, Pace } from '../driver/pace';

export interface TestInfo {
  title: string;
  /** Empty for `runTest`. */
  file: string;
}

export interface Moment {
  /** Ms on the timeline. */
  at: number;
  /** Real ms, from an arbitrary start. */
  realAt: number;
}

export interface JobInfo {
  name: string;
  inBackground: boolean;
  location: string | undefined;
}

export interface WorkInfo {
  name: string;
  /** Its `Activity` flags. */
  activity: number;
  location: string | undefined;
}

/** An event is only built for a listener that has its method. */
export interface Listener {
  /** A callback starts: each `beforeEach`, and then the body. */
  entered?(event: Moment & { file: string; line: number; hook: HookKind | undefined }): void;
  suspended?(event: { at: number; line: number }): void;
  fired?(event: { at: number; timer: TimerInfo; setAt: number; lateMs: number }): void;
  jobEnded?(event: { at: number; job: JobInfo; since: number; wasCancelled: boolean }): void;
  /** The pace has changed, or the kinds of real work that go on. `pending` is empty for none. */
  paceChanged?(event: Moment & { pace: Pace; pending: WorkInfo[] }): void;
  /** A synchronous call has waited for something with a clock of its own. */
  blocked?(event: Wait): void;
  ended?(event: Moment & { mode: Mode; usesScope: boolean; skippedMs: number }): void;
}

/** Makes the listener for one test. */
export type Observer = (test: TestInfo) => Listener;
