import { closeSync, existsSync, mkdirSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { RECORDS_VARIABLE } from '../../helpers/contract/wire/records';
import { foldersFrom } from '../../plugin/files';
import { CommandError, Interruption, messageOf } from '../errors';
import { Child, type Exit } from './child';
import { watchForHang } from './hang';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** The name of the variable, which on Windows may be `Path`. */
export const PATH = Object.keys(process.env).find((name) => /^path$/i.test(name)) ?? 'PATH';

export interface RunOptions {
  /** Laid over the session's environment. `undefined` removes a variable. */
  env?: NodeJS.ProcessEnv;
  /** Keeps the command's output in a file, and gives it no input. */
  quiet?: boolean;
  /** The folder for the runtime's records, and the file for the recorder's steps. */
  records?: string;
  steps?: string;
  /** Applies if it is shorter than the session's. */
  hangLimitMs?: number;
}

/** One run of the user's command. */
export interface Run {
  exit: Exit;
  ms: number;
  /** If the command hung and was ended, what to tell the user. */
  hang?: string;
  /** The folder of the runtime's records. */
  records: string;
  /** The file of a quiet run's output. */
  output: string;
}

/** Runs the user's command, as often as needed, and leaves neither a process nor a file behind. */
export class Session {
  /** With the project's own programs on the path, as in an npm script. */
  readonly env: NodeJS.ProcessEnv;
  private readonly root: string;
  private folders = 0;
  private child: Child | undefined;
  private interruption: Promise<Interruption> | undefined;

  constructor(
    readonly testCommand: [string, ...string[]],
    private readonly hangLimitMs: number,
  ) {
    const bins = foldersFrom(process.cwd())
      .map((folder) => path.join(folder, 'node_modules', '.bin'))
      .filter((folder) => existsSync(folder));
    this.env = { ...process.env, [PATH]: [...bins, process.env[PATH]].join(path.delimiter) };
    try {
      this.root = mkdtempSync(path.resolve(tmpdir(), 'virtual-time-'));
    } catch (error) {
      throw new CommandError(
        `No temporary folder could be made (${messageOf(error)}). Set TMPDIR to a writable one.`,
      );
    }
    for (const signal of SIGNALS) process.on(signal, this.interrupt);
  }

  /** A new, empty folder that lasts as long as the session. */
  folder(name: string): string {
    const folder = path.join(this.root, `${++this.folders}-${name}`);
    mkdirSync(folder);
    return folder;
  }

  async run(options: RunOptions = {}): Promise<Run> {
    await this.stopIfInterrupted();
    const { env, quiet, steps, records = this.folder('records'), hangLimitMs = Infinity } = options;
    const output = `${records}.log`;
    const log = quiet ? openSync(output, 'a') : undefined;
    const start = performance.now();
    let ending: Promise<void> | undefined;
    let hang: string | undefined;
    const stopWatching = watchForHang(
      { records, steps, output: quiet ? output : undefined },
      Math.min(hangLimitMs, this.hangLimitMs),
      (found) => ([hang, ending] = [found, this.child?.end('SIGTERM')]),
    );
    try {
      this.child = new Child(
        this.testCommand,
        { ...this.env, ...env, [RECORDS_VARIABLE]: records },
        log === undefined ? 'inherit' : ['ignore', log, log],
      );
      const exit = await this.child.exit;
      const ms = performance.now() - start;
      await ending;
      await this.stopIfInterrupted();
      return { exit, ms, hang, records, output };
    } finally {
      stopWatching();
      this.child = undefined;
      if (log !== undefined) closeSync(log);
    }
  }

  async stopIfInterrupted(): Promise<void> {
    // A signal that came during synchronous work is heard once the loop has polled.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    if (this.interruption) throw await this.interruption;
  }

  close(): void {
    rmSync(this.root, { recursive: true, force: true, maxRetries: 3 });
    for (const signal of SIGNALS) process.off(signal, this.interrupt);
  }

  private readonly interrupt = (signal: NodeJS.Signals): void => {
    this.interruption ??= Promise.resolve(this.child?.end(signal)).then(
      () => new Interruption(signal),
    );
  };
}
