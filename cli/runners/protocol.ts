/** What the command and its recorder, which runs inside the runner's process, agree on. */
import { createHash } from 'node:crypto';
import path from 'node:path';

/** Names the folder of one run. */
export const RUN_VARIABLE = 'VIRTUAL_TIME_RUN';

export type TestPath = [file: string, ...titles: string[]];

export interface RunRequest {
  /** What was added to NODE_OPTIONS and to the path, for the recorder to take out again. */
  nodeOption: string;
  pathEntry: string;
  /** Where the runner is to keep transformed files, if not where it always does. */
  cache?: string;
  /** A folder that all runs share. It holds the seeds and the order that the first one chose. */
  choices: string;
  /** The only test files needed. */
  only?: string[];
  /** The only tests to run, in the order in which to run them. */
  order?: TestPath[];
  /** The pid of a command that may ask the runner to run again, with a new request. */
  repeatsFor?: number;
  /** The time zone of such a further run. */
  zone?: string;
  /** Ends a runner that is through, if a timer of a test that timed out keeps it alive. */
  endsLingering?: boolean;
}

export type Status = 'passed' | 'failed' | 'skipped';

/** The runner's word on a test. A block or a file has one only for a failure of its own. */
export interface Verdict {
  level: 'test' | 'block' | 'file';
  file: string;
  /** Tells apart two runs of one file by one runner. */
  project?: string;
  /** From the outermost block inwards. */
  titles: string[];
  status: Status;
  message?: string;
  /** Replaces the last verdict that this process gave for these titles. */
  amends?: boolean;
}

export interface WrittenVerdict extends Verdict {
  /** Names the process. These sort alike in each run, whichever process ends first. */
  writer: string;
}

/** One start of a runner. */
export interface Launch {
  runner: string;
  folder: string;
  /** Its arguments, and Node's. */
  command: string;
}

export type RunnerEvent = ({ event: 'started' } & Launch) | { event: 'finished' };

/** A test, or with no titles a file, has begun or is over. */
export interface Step extends Pick<Verdict, 'file' | 'titles'> {
  isOver: boolean;
}

export const filesOfRun = (
  folder: string,
): Record<'request' | 'runners' | 'progress' | 'steps' | 'verdicts' | 'waiting', string> => ({
  request: path.join(folder, 'request.json'),
  runners: path.join(folder, 'runners.jsonl'),
  /** Grows by a byte for each test. */
  progress: path.join(folder, 'progress'),
  steps: path.join(folder, 'steps.jsonl'),
  verdicts: path.join(folder, 'verdicts'),
  /** The runner makes it when it is through, and runs again once it is gone. */
  waiting: path.join(folder, 'waiting'),
});

export const hash = (text: string): string =>
  createHash('sha256').update(text).digest('hex').slice(0, 24);

/** Each test file's verdicts are kept apart, so that runs can be compared a file at a time. */
export const verdictFileOf = (file: string): string => `${hash(file)}.jsonl`;
