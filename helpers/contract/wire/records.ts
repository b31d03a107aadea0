/**
 * What the runtime writes down for the `virtual-time` command, as lines of JSON in a file for each
 * thread. Add optional fields freely. Change the version with anything else.
 */

export const RECORDS_VERSION = 2;

/** Names the folder for records. Unless it is set, nothing is recorded. */
export const RECORDS_VARIABLE = 'VIRTUAL_TIME_RECORDS';

/**
 * - `io`: real work that ends by itself, such as a read from disk.
 * - `ownClock`: something with a clock of its own, such as a child process.
 * - `blocking`: a call that blocks the thread, such as `execSync`.
 * - `connection`: a connection to another process.
 * - `catchUp`: our own wait, until the true date has caught up with skipped time.
 * - `asked`: the test asked for real time.
 * - `other`: whatever else kept the clock from skipping.
 */
export type WaitKind =
  'io' | 'ownClock' | 'blocking' | 'connection' | 'catchUp' | 'asked' | 'other';

/** Real time that a test spent waiting, for one reason. */
export interface Wait {
  kind: WaitKind;
  /** Such as "a child process". */
  name: string;
  /** `path:line` of the code that caused it, where that is known. */
  location?: string;
  ms: number;
}

interface Stamped {
  version: typeof RECORDS_VERSION;
  /** The true date at which it was written. A page gives none. */
  at?: number;
}

/** Written as a test or hook ends. */
export interface TestRecord extends Stamped {
  type: 'end';
  /** Where it is declared. A call of `runTest` has '' and 0. */
  file: string;
  line: number;
  title?: string;
  hook?: true;
  /** `off`: by `VIRTUAL_TIME=off`. */
  clock: 'virtual' | 'optedOut' | 'off';
  /** It ran in a browser. */
  page?: true;
  usesScope?: true;
  realMs: number;
  skippedMs: number;
  /** The part of that which real timers would take, and which no concurrent test has counted. */
  savedMs: number;
  /** The rest of `realMs` went on computing. */
  waits: Wait[];
}

/** Written as a test or hook begins, so that one that hangs can be named. */
export interface StartRecord extends Stamped, Pick<TestRecord, 'file' | 'line' | 'title'> {
  type: 'start';
}

/** Real time that this package has added, such as by rewriting a file. */
export interface CostRecord extends Stamped {
  type: 'cost';
  ms: number;
}

export type AnyRecord = TestRecord | StartRecord | CostRecord;
