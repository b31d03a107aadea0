import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { CACHE_VARIABLE } from '../../helpers/contract/wire/overrides';
import {
  filesOfRun,
  RUN_VARIABLE,
  type RunRequest,
  type RunnerEvent,
  type RunnerName,
} from '../runners/protocol';
import { recordsOf } from '../session/records';
import { PATH, type Run, type Session } from '../session/session';
import { showProgress } from '../terminal/progress';
import { readVerdicts, rejectDamage, type FileVerdicts } from './verdicts';

export interface SuiteOptions extends Pick<RunRequest, 'only' | 'endsLingering'> {
  /** What the progress line calls this run. */
  label: string;
  env: NodeJS.ProcessEnv;
  limitMs?: number;
  /** A folder of the session. Runs that transform files alike can share one. */
  cache: string;
}

export interface SuiteRun extends Run {
  /** One for each runner that started. Under `node --test`, one for each file. */
  runners: RunnerName[];
  /** Whether each of them came to its end. */
  isComplete: boolean;
  /** The test files that it was limited to, if it was. */
  only: string[] | undefined;
  verdictFiles: string[];
  verdictsIn(name: string): FileVerdicts;
}

/**
 * A script such as `NODE_OPTIONS=--experimental-vm-modules jest` drops our option. So the `node` that
 * it finds is this one, which puts the option back and makes way for the true one.
 */
const NODE_SHIM = `#!/bin/sh
if [ -n "$${RUN_VARIABLE}" ]; then
  case "$NODE_OPTIONS" in
    *"$VIRTUAL_TIME_PRELOAD"*) ;;
    *) export NODE_OPTIONS="$NODE_OPTIONS $VIRTUAL_TIME_PRELOAD" ;;
  esac
fi
exec "$VIRTUAL_TIME_NODE" "$@"
`;

function nodeOnPath(env: NodeJS.ProcessEnv): string {
  const files = (env[PATH] ?? '').split(path.delimiter).map((dir) => path.resolve(dir, 'node'));
  const isProgram = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();
  return files.find(isProgram) ?? process.execPath;
}

/** Runs the user's command with the recorder in it, to get the runner's own verdicts. */
export class Suite {
  private readonly request: Omit<RunRequest, 'cache'>;
  private readonly env: NodeJS.ProcessEnv;

  constructor(private readonly session: Session) {
    // A copy, because under Yarn PnP the package is a zip file that Node cannot preload from.
    const folder = session.folder('recorder');
    // What looks for the user's files on a stack passes over a folder of this name.
    const recorder = path.join(folder, 'node_modules', 'recorder.cjs');
    fs.mkdirSync(path.dirname(recorder));
    fs.writeFileSync(recorder, fs.readFileSync(path.join(__dirname, 'recorder.js')));
    fs.writeFileSync(path.join(folder, 'node'), NODE_SHIM, { mode: 0o755 });

    const nodeOption = `--require ${JSON.stringify(recorder)}`;
    const pathEntry = folder + path.delimiter;
    this.request = { nodeOption, pathEntry, seed: randomInt(1, 100_000) };
    this.env = {
      [PATH]: pathEntry + session.env[PATH],
      NODE_OPTIONS: `${session.env.NODE_OPTIONS ?? ''} ${nodeOption}`.trim(),
      VIRTUAL_TIME_PRELOAD: nodeOption,
      VIRTUAL_TIME_NODE: nodeOnPath(session.env),
      // Inherited from a test that runs this command, it would make every process look like a test.
      NODE_TEST_CONTEXT: undefined,
    };
  }

  async run({ label, env, limitMs, ...request }: SuiteOptions): Promise<SuiteRun> {
    const { cache, only } = request;
    const folder = this.session.folder('run');
    const files = filesOfRun(folder);
    fs.mkdirSync(files.verdicts);
    fs.writeFileSync(files.progress, '');
    fs.writeFileSync(files.request, JSON.stringify({ ...this.request, ...request }));

    const caches = { [CACHE_VARIABLE]: cache, BABEL_CACHE_PATH: path.join(cache, 'babel') };
    const stopProgress = showProgress(label, () => fs.statSync(files.progress).size);
    const run = await this.session
      .run({
        env: { ...this.env, ...env, ...caches, [RUN_VARIABLE]: folder },
        quiet: true,
        limitMs,
      })
      .finally(stopProgress);

    const events = [...recordsOf<RunnerEvent>(files.runners, rejectDamage)];
    const runners = events.filter(({ event }) => event === 'started').map(({ runner }) => runner);
    return {
      ...run,
      runners,
      isComplete: !run.exit.signal && events.length === 2 * runners.length,
      only,
      verdictFiles: fs.readdirSync(files.verdicts),
      verdictsIn: (name) => readVerdicts(files.verdicts, name),
    };
  }
}
