import type { Project } from '../session/project';
import type { Recorder } from './recorder';

export const PACKAGE = 'babel-plugin-virtual-time';
export const REGISTER = `${PACKAGE}/register`;

/** What to do, and the lines to add. */
export type Instruction = [words: string, ...code: string[]];

/** All that the command knows of one test runner. */
export interface Runner {
  readonly name: string;
  /** How a test command, or else a dependency, shows that a project uses it. */
  readonly inCommand: RegExp;
  readonly dependency?: string;
  /** Whether it obeys `Recorder.wants`. */
  readonly canNarrow?: boolean;
  /**
   * Called in each Node process, with its entry file. If that is this runner, records its verdicts
   * and obeys the request's `order`.
   */
  watch(recorder: Recorder, entry: string): void;
  /** The files, and keys of package.json, from which it would take our set-up. */
  configs(project: Project): (string | undefined)[];
  advise(project: Project): Instruction[];
}
