import fs from 'node:fs';
import path from 'node:path';
import { CACHE_VARIABLE } from '../../helpers/contract/wire/overrides';
import { RECORDS_VARIABLE } from '../../helpers/contract/wire/records';
import { CommandError } from '../errors';
import { anyRunner, runnerNamed } from '../runners';
import {
  filesOfRun,
  RUN_VARIABLE,
  type Launch,
  type RunnerEvent,
  type RunRequest,
} from '../runners/protocol';
import { describeEnd } from '../session/output';
import { recordsOf } from '../session/records';
import { PATH, type Run, type Session } from '../session/session';
import { showProgress } from '../terminal/progress';
import { NOT_FOR_KARMA, usesKarma } from './advice';
import { nodeShim } from './shim';
import { readVerdicts, rejectDamage, type FileVerdicts } from './verdicts';

/** A task runner that replays an earlier result would run no test. */
const NO_REPLAYS = { TURBO_FORCE: 'true', NX_SKIP_NX_CACHE: 'true' };

interface StartOptions extends Pick<RunRequest, 'only' | 'order' | 'repeatsFor' | 'endsLingering'> {
  env: NodeJS.ProcessEnv;
  hangLimitMs?: number;
  /** A folder of the session, for runs that transform files otherwise than the user's own do. */
  cache?: string;
  /** The runner's output goes to the terminal. */
  isShown?: boolean;
}

export interface SuiteOptions extends StartOptions {
  /** What the progress line calls this run. */
  label: string;
}

export interface StartedRun {
  files: ReturnType<typeof filesOfRun>;
  request: RunRequest;
  ended: Promise<SuiteRun>;
  /** Counts tests from now on. Returns the function that stops it. */
  showProgress(label: string): () => void;
}

export interface SuiteRun extends Run {
  /** Under `node --test`, there is one for each file. */
  launches: Launch[];
  /** Whether each of them came to its end. */
  isComplete: boolean;
  /** The test files that it was narrowed to, if it was. */
  only: string[] | undefined;
  verdictFiles: string[];
  verdictsIn(name: string): FileVerdicts;
}

export const runnersOf = ({ launches }: SuiteRun): string[] => [
  ...new Set(launches.map(({ runner }) => runner)),
];

/** In `jest a && jest b`, a first runner that is left with no files would keep the next from running. */
export const hasOneRunner = ({ launches }: SuiteRun): boolean =>
  launches.length === 1 || launches.every(({ runner }) => runner === 'node:test');

const canNarrow = (run: SuiteRun): boolean =>
  hasOneRunner(run) && run.launches.every(({ runner }) => runnerNamed(runner)?.canNarrow);

/** Runs the user's command with the recorder in it, to get the runner's own verdicts. */
export class Suite {
  first: SuiteRun | undefined;
  private readonly nodeOption: string;
  private readonly choices: string;

  constructor(private readonly session: Session) {
    // It is copied, because under Yarn PnP the package is a zip file that Node cannot preload from.
    // What looks for the user's files on a stack passes over a folder named node_modules.
    const recorder = path.join(session.folder('preload'), 'node_modules', 'recorder.cjs');
    fs.mkdirSync(path.dirname(recorder));
    fs.writeFileSync(recorder, fs.readFileSync(path.join(__dirname, 'recorder.js')));
    this.nodeOption = `--require ${JSON.stringify(recorder)}`;
    this.choices = session.folder('choices');
  }

  async run({ label, ...options }: SuiteOptions): Promise<SuiteRun> {
    const started = this.start(options);
    return started.ended.finally(started.showProgress(label));
  }

  /** It runs all files where it cannot keep to `only`. */
  start({ env, hangLimitMs, cache, isShown, ...options }: StartOptions): StartedRun {
    const { session, nodeOption, choices } = this;
    const only = this.first && canNarrow(this.first) ? options.only : undefined;
    const [folder, records] = [session.folder('run'), session.folder('records')];
    const pathEntry = folder + path.delimiter;
    const request: RunRequest = { ...options, only, cache, nodeOption, pathEntry, choices };
    const variables = {
      [RECORDS_VARIABLE]: records,
      ...env,
      ...(cache && { [CACHE_VARIABLE]: cache, BABEL_CACHE_PATH: path.join(cache, 'babel') }),
      [RUN_VARIABLE]: folder,
    };
    const files = filesOfRun(folder);
    fs.mkdirSync(files.verdicts);
    fs.writeFileSync(files.progress, '');
    fs.writeFileSync(files.request, JSON.stringify(request));
    const shim = nodeShim(folder, nodeOption, variables);
    fs.writeFileSync(path.join(folder, 'node'), shim, { mode: 0o755 });

    const all = {
      ...variables,
      ...NO_REPLAYS,
      [PATH]: pathEntry + session.env[PATH],
      NODE_OPTIONS: `${session.env.NODE_OPTIONS ?? ''} ${nodeOption}`.trim(),
      // Inherited from a test that runs this command, it would make every process look like a test.
      NODE_TEST_CONTEXT: undefined,
    };
    const running = session.run({
      env: all,
      quiet: !isShown,
      records,
      steps: files.steps,
      hangLimitMs,
    });
    return {
      files,
      request,
      ended: running.then((run) => this.read(run, files, only)),
      showProgress(label) {
        const done = (): number => fs.statSync(files.progress).size;
        const before = done();
        return showProgress(label, () => done() - before);
      },
    };
  }

  private read(run: Run, files: StartedRun['files'], only: string[] | undefined): SuiteRun {
    const events = [...recordsOf<RunnerEvent>(files.runners, rejectDamage)];
    const launches = events.filter((each) => each.event === 'started');
    const result: SuiteRun = {
      ...run,
      launches,
      isComplete: !run.exit.signal && !run.hang && events.length === 2 * launches.length,
      only,
      verdictFiles: fs.readdirSync(files.verdicts),
      verdictsIn: (name) => readVerdicts(files.verdicts, name),
    };
    this.first ??= result;
    return result;
  }

  /** Throws unless a runner started and came to its end. `where` names the clock. */
  requireEnd(run: SuiteRun, where: string): void {
    if (run.launches.length > 0 || run.hang) {
      if (run.isComplete) return;
      throw new CommandError(`The runner did not finish ${where}. ${describeEnd(run)}`);
    }
    if (usesKarma(this.session.testCommand)) throw new CommandError(NOT_FOR_KARMA);
    throw new CommandError(
      `No verdicts came from ${anyRunner()}. The runner has to run on this machine, and to get ` +
        `the PATH or the NODE_OPTIONS of this command. ${describeEnd(run)}`,
    );
  }
}
