/** A kind of thing that a real machine does to a test, and that a seed may do too. */
export type Disturbance =
  | 'stalls'
  | 'io'
  | 'reads'
  | 'immediates'
  | 'clock'
  | 'dates'
  | 'random'
  | 'processes'
  | 'zones'
  | 'order';

/** Options of the plugin, of a `// @virtual-time` comment and of `runTest`. */
export interface Options {
  /** On the `'natural'` clock, work takes the time that it really takes. Default: `'exact'`. */
  clock?: 'exact' | 'natural';
  /** The wall time at which each test starts. */
  now?: number | string | Date;
  /** The IANA time zone of each test, such as `'America/New_York'`. */
  timeZone?: string;
  /** What to do about timers that a test leaves pending. Default: `'ignore'`. */
  leaks?: 'ignore' | 'warn' | 'error';
  /** Real ms that a stuck test gets before a `DeadlockError`. Default: 200. */
  deadlockGrace?: number | false;
  /** How often the clock may skip in one test before a `RunawayTimersError`. Default: 250,000. */
  runawayLimit?: number | false;
  /** The longest that a seed delays any one thing, in ms. Default: 100. */
  jitter?: number;
  /** What a seed may disturb. Without it, a seed only makes timers late. */
  disturb?: 'all' | readonly Disturbance[];
  /** Lets time skip while connections to other processes are quiet. Default: `false`. */
  skipWhileConnected?: boolean;
  /** Lets time skip beside a Redis or PostgreSQL under `virtual-time serve`. Default: `false`. */
  serverClocks?: boolean;
}

export interface TimerInfo {
  kind: 'timeout' | 'interval' | 'delay';
  /** The delay that it was set with, in ms. */
  delay: number;
  /** `path:line` of the code that made it, if that was recorded. */
  location: string | undefined;
}

export interface PendingTimer extends TimerInfo {
  /** The `currentTime` at which it will fire. */
  dueAt: number;
  /** False for an unref'd timer and for background work. */
  foreground: boolean;
}

export interface FiredTimer extends TimerInfo {
  /** The `currentTime` at which it fired. */
  firedAt: number;
}

export interface Job<T> extends Promise<T> {
  /** Aborts the job's signal and rejects its `delay` calls. Cancelling does not fail the test. */
  cancel(): void;
}

export type JobBody<T> = (signal: AbortSignal) => T | PromiseLike<T>;

export interface ExploreOptions {
  /** The seed of the first run that is disturbed; later runs count up from it. */
  seed?: number;
  /** What the seeds may disturb. Default: the test's own option of this name. */
  disturb?: Options['disturb'];
}

/** A test's handle on time. */
export interface Scope {
  /** Virtual ms since this test's body began. */
  readonly currentTime: number;
  /** Aborts when the test ends. */
  readonly signal: AbortSignal;
  /** The timers that wait, soonest first. */
  readonly pendingTimers: PendingTimer[];
  /** The last 100 timers that fired, oldest first. */
  readonly timeline: FiredTimer[];
  readonly background: {
    /** Starts a job that is cancelled when the test ends. */
    launch<T>(body: JobBody<T>): Job<T>;
  };
  /** Runs all that is due up to and including `currentTime + ms`. */
  advanceTimeBy(ms: number): Promise<void>;
  /** Runs what is ready now. Time does not move. */
  runCurrent(): Promise<void>;
  /** Runs until no foreground timer is left. */
  advanceUntilIdle(): Promise<void>;
  /** Blocks the loop for `ms`: time jumps, and then each overdue timer fires once, late. */
  stall(ms: number): Promise<void>;
  /** From now on only `advanceTimeBy` and `advanceUntilIdle` move time. */
  pause(): void;
  resume(): void;
  /** Moves the wall clock alone, until this test ends. */
  setSystemTime(date: number | string | Date): void;
  /** Runs `body` with no skipping. */
  realTime<T>(body: () => T | PromiseLike<T>): Promise<T>;
  /** Starts a job that the test waits for. */
  launch<T>(body: JobBody<T>): Job<T>;
  /** Runs `body` under many seeded timings, and rejects at the first that fails. */
  explore(runs: number, body: () => unknown, options?: ExploreOptions): Promise<void>;
}

export interface DelayOptions {
  signal?: AbortSignal;
}
