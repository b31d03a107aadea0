/** What the runtime needs from the platform. Only `hosts/` knows Node or the DOM. */
import type { Declaration } from './wire/protocol';

/** What is going on outside the clock, as flags. None of them set means idle. */
export const Activity = {
  Idle: 0,
  /** An immediate is queued, or a callback has just run and may have started something. */
  Queued: 1,
  /** A request is in flight. */
  Working: 2,
  /** Something with a clock of its own is alive, such as a child process. */
  OwnClock: 4,
  /** A connection to another process is open. */
  Connected: 8,
  /** A thread or process that keeps nothing alive has just been sent something. */
  MayReply: 16,
  /** The host cannot tell. */
  Unknown: 32,
} as const;

export interface WorkStatus {
  activity: number;
  /** Names what is behind `OwnClock`, `Connected` or `MayReply`, such as "a child process". */
  cause?: string;
}

/** Where some code ran, in a form that only the host can read. Unlike an error, it keeps no object alive. */
export type Origin = object;

export interface PendingWork {
  name: string;
  activity: number;
  origin?: Origin;
}

/** Work for one turn of the loop. Each timer that it yields fires, and the queues then drain. */
export type Steps<Result = void> = Generator<{ fire(): void }, Result, void>;

export type Task = () => Steps | void;

/** The event loop, as the driver uses it. */
export interface Loop {
  /** Overdue timers fire by their due times, as in a browser. Node groups them by their delays. */
  readonly keepsDueOrder?: boolean;
  /** Runs on the next turn, after I/O has been polled. */
  nextTurn(task: Task): void;
  /** Calls back before the loop goes on, without keeping it alive. */
  soon(callback: () => void): void;
  /** Replaces the one real timer. */
  setAlarm(ms: number, keepsAlive: boolean, task: Task): void;
  clearAlarm(): void;
}

export interface RealWork {
  /** What has gone on since the last call. */
  status(): WorkStatus;
  /** Whether an idle status check still holds after user code ran, with no need for a loop turn. */
  isStillIdle(): boolean;
  /** Tells it that what has run since the status check was the driver's doing. */
  settle(): void;
  /** Tells it that this idle turn has run nothing, so the next one needs no costly checks. */
  keepIdle?(): void;
  /** Calls back once, when any callback runs. */
  onCallback(listener: (() => void) | undefined): void;
  /** What is in flight or has its own clock, for reports. */
  pending(): PendingWork[];
  /** From now on, pending work says where it was started. That costs a stack each. */
  noteOrigins(): void;
  /** What holds nothing, yet could wake a waiting test. */
  possibleWakers(): string[];
  /** Whether another process is in touch, and may tell the true date. */
  seesTrueDate(countsConnections: boolean): boolean;
  /** Whether the process would exit, were it not for the timeline's timers. */
  isKeptAliveByTimersAlone(): boolean;
}

/** The runner's side of one call of a test or hook. Runners offer different parts of it. */
export interface RunnerLink {
  /** Equal for a test and its `beforeEach` hooks. */
  key?: () => unknown;
  /** For a retry with a key of its own: the key of the first try. */
  retryOf?: unknown;
  /** Tests with this link never overlap, unless their declaration says so. */
  serial?: boolean;
  /** It may run beside others, and the host cannot tell whose code is whose. */
  overlaps?: boolean;
  title?: string;
  /** In a hook: the callback of the test that it runs for. */
  testCallback?: unknown;
  /** The runner passes no `done`, whatever the arguments look like. */
  neverDone?: boolean;
  /** The real ms that the runner gives the callback. */
  timeoutMs?(this: void): number | undefined;
  /** Gives the callback at least `ms` more. */
  extendTimeout?(this: void, ms: number): void;
  /** Whether the runner threw this to skip the test. */
  isSkip?(error: unknown): boolean;
  /** Tells when the runner has gone on without the callback. */
  onMovedOn?(this: void, listener: (timedOut: boolean) => void): void;
  /** Shows text with the failure, for runners that would drop it from a stack. */
  note?(text: string): void;
  /** Shows the diagnosis of a timeout with the failure. */
  explainTimeout?(this: void, text: string): void;
  /** Runs `check` after the `afterEach` hooks, and fails the test with the error it returns. */
  afterHooks?(check: () => Error | undefined): void;
}

/** A value that follows the flow of asynchronous calls. */
export interface AsyncVariable<T> {
  get(): T | undefined;
  run<R>(value: T | undefined, body: () => R): R;
  /** A page's value passes to any code that is woken. This keeps it from the code after an `await`. */
  endAt?(awaited: unknown): void;
}

/** The time zone of the whole process. */
export interface ZoneSetter {
  /** With no zone, puts back the process's own. It may have no effect, so check afterwards. */
  set(zone: string | undefined): void;
  /** Says why it had no effect, and what to do. */
  explainFailure(zone: string): string;
  /** Whether the runner loads all its test files into this process before it runs a test. */
  loadsAllFilesFirst(): boolean;
}

export interface Host {
  readonly loop: Loop;
  readonly work: RealWork;
  readonly files: Files;
  readonly zone?: ZoneSetter;
  /** Runners here rest between tests, for long enough that short timers fire meanwhile. */
  readonly restsBetweenTests?: boolean;
  /** Fractional ms since the host was made. */
  realNow(this: void): number;
  realDate(this: void): number;
  /** Sleeps in real time, and lets nothing else run meanwhile. */
  block(ms: number): void;
  env(name: string): string | undefined;
  createVariable<T>(): AsyncVariable<T>;
  createAbortController(): AbortController;
  /** Starts a real timer, and returns what clears it. */
  realTimeout(callback: () => void, ms: number): () => void;
  /**
   * Where the calling code is: in the user's own files, or else in a library. Given the timer that
   * is being set, a host may know that without a stack.
   */
  captureOrigin(timer?: object): Origin | undefined;
  /** `path:line` in the source, as reports show it. */
  locate(origin: Origin | undefined): string | undefined;
  /** Call as each callback starts. */
  linkRunner(declaration: Declaration, self: unknown, args: unknown[]): RunnerLink;
  warn(text: string): void;
}

export interface Files {
  read(path: string): string | undefined;
  /** A path or file URL as reports show it: from the working directory, with forward slashes. */
  display(path: string): string;
  /** Creates a file, and returns a function that writes over its last `overlap` bytes. */
  create(directory: string, name: string): (text: string, overlap: number) => void;
}
