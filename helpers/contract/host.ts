/** What the runtime needs from the platform. Only `host/` knows Node or jsdom. */
import type { Timer } from '../clock/timer';
import type { Site } from './protocol';

/** What is going on outside the clock, as flags. None of them set means idle. */
export const Activity = {
  Idle: 0,
  /** An immediate is queued, or a callback has just run and may have started something. */
  Stirring: 1,
  /** A request is in flight. */
  Working: 2,
  /** Something with a clock of its own is alive, such as a child process. */
  OwnClock: 4,
  /** A connection to another process is open. */
  Connected: 8,
} as const;

/** Work for one turn of the loop. Each timer that it yields fires, and the queues then drain. */
export type Steps<Result = void> = Generator<Timer, Result, void>;

export type Task = () => Steps | void;

/** The event loop, as the driver uses it. */
export interface Loop {
  /** Runs on the next turn, after I/O has been polled. */
  nextTurn(task: Task): void;
  /** Calls back before the loop goes on, without keeping it alive. */
  soon(callback: () => void): void;
  /** Replaces the one real timer. */
  setAlarm(ms: number, keepsAlive: boolean, task: Task): void;
  clearAlarm(): void;
}

export interface RealWork {
  /** The `Activity` flags since the last call. */
  survey(): number;
  /** Whether an idle survey still holds after user code ran, with no need for a loop turn. */
  isStillIdle(): boolean;
  /** Tells it that what has run since the survey was the driver's doing. */
  settle(): void;
  /** Calls back once, when any callback runs. */
  onStir(listener: (() => void) | undefined): void;
  /** What is in flight or has its own clock, for reports. */
  holders(): string[];
  /** What holds nothing, yet could wake a waiting test. */
  possibleWakers(): string[];
}

/** The runner's side of one call of a test or hook. Runners offer different parts of it. */
export interface RunnerLink {
  /** Equal for a test and its `beforeEach` hooks. */
  key?: () => unknown;
  /** Tests with this link never overlap, unless their site says so. */
  serial?: boolean;
  title?: string;
  /** In a hook: the callback of the test that it runs for. */
  testCallback?: unknown;
  /** The runner passes no `done`, whatever the arguments look like. */
  neverDone?: boolean;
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
}

/** The runtime, as the host's time sources see it. */
export interface VirtualTime {
  /** Ms since the epoch. */
  wall(): number;
  /** The same, but never taken for a spin. */
  peekWall(): number;
  /** Fractional ms since the host was made. Strictly increasing. */
  monotonic(): number;
  /** Whether the calling code descends from a rewritten callback. */
  inTest(): boolean;
  isBetweenTests(): boolean;
  /** Whether the calling code belongs to a test that has opted out. */
  wantsRealTimers(): boolean;
  /** The time from which a repeating timer that fires now should count its next delay. */
  startOf(timer: Timer): number;
  start(timer: Timer): void;
  restart(timer: Timer, from?: number): void;
  stop(timer: Timer): void;
  refChanged(): void;
  /** Books real time that a blocking call spent on something with a clock of its own. */
  blocked(ms: number): void;
  /** Returns false if the error was taken, and must not become an uncaught exception. */
  timerThrew(timer: Timer, error: unknown): boolean;
}

export interface Host {
  readonly loop: Loop;
  readonly work: RealWork;
  /** Fractional ms since the host was made. */
  realNow(this: void): number;
  realDate(): number;
  env(name: string): string | undefined;
  createVariable<T>(): AsyncVariable<T>;
  createAbortController(): AbortController;
  /** Starts a real timer, and returns what clears it. */
  realTimeout(callback: () => void, ms: number): () => void;
  /** Makes every source of time virtual, until the test file is over. */
  install(time: VirtualTime, onFileEnd: () => void): void;
  /** Takes back the sources that another library has restored to the platform's own. */
  reinstall(): void;
  linkRunner(site: Site, self: unknown, args: unknown[]): RunnerLink;
  readonly files: Files;
  warn(text: string): void;
}

export interface Files {
  read(path: string): string | undefined;
  /** A path or file URL as reports show it: from the working directory, with forward slashes. */
  display(path: string): string;
  /** Whether the path is part of this package's runtime. */
  isOwn(path: string): boolean;
  /** Creates a file, and returns a function that writes over its last `overlap` bytes. */
  create(directory: string, name: string): (text: string, overlap: number) => void;
}
