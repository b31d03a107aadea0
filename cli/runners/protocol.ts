/** What the command and its recorder, which runs inside the runner's process, agree on. */
import { createHash } from 'node:crypto';
import path from 'node:path';

/** Names the folder of one run. */
export const RUN_VARIABLE = 'VIRTUAL_TIME_RUN';

export type RunnerName = 'Jest' | 'Vitest' | 'Mocha' | 'Jasmine' | 'AVA' | 'node:test';

export interface RunRequest {
  /** What was added to NODE_OPTIONS and to the path, for the recorder to take out again. */
  nodeOption: string;
  pathEntry: string;
  /** Where the runner is to keep transformed files. */
  cache: string;
  /** A runner that shuffles its tests has to do so alike in each run. */
  seed: number;
  /** The only test files needed. Runners whose files share a process run them all. */
  only?: string[];
  /** Ends a runner that is through, if a timer of a test that timed out keeps it alive. */
  endsLingering?: boolean;
}

export type Status = 'passed' | 'failed' | 'skipped';

/** The runner's word on a test. A block or a file has one only for a failure of its own. */
export interface Verdict {
  level: 'test' | 'block' | 'file';
  file: string;
  /** Tells apart two runs of one file in one command. */
  project?: string;
  /** From the outermost block inwards. */
  titles: string[];
  status: Status;
  message?: string;
  /** Replaces the last verdict of these titles. */
  amends?: boolean;
}

export interface RunnerEvent {
  runner: RunnerName;
  event: 'started' | 'finished';
}

export const filesOfRun = (
  folder: string,
): Record<'request' | 'runners' | 'progress' | 'verdicts', string> => ({
  request: path.join(folder, 'request.json'),
  runners: path.join(folder, 'runners.jsonl'),
  /** Grows by a byte for each test. */
  progress: path.join(folder, 'progress'),
  verdicts: path.join(folder, 'verdicts'),
});

/** Each test file's verdicts are kept apart, so that runs can be compared a file at a time. */
export const verdictFileOf = (file: string): string =>
  `${createHash('sha256').update(file).digest('hex').slice(0, 24)}.jsonl`;
