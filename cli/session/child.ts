import { spawnSync, type ChildProcess, type StdioOptions } from 'node:child_process';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import spawn from 'cross-spawn';
import { CommandError } from '../errors';
import { EXIT_POLL_MS, GRACE_MS } from '../limits';
import { quoted } from '../terminal/text';

const IS_WINDOWS = process.platform === 'win32';

export interface Exit {
  /** As a shell gives it: 128 and the signal's number, if a signal ended the command. */
  code: number;
  signal?: NodeJS.Signals;
}

function explain(error: NodeJS.ErrnoException, program: string): CommandError {
  const hint = /[\s=]/.test(program)
    ? 'It runs without a shell, so give each word as an argument of its own, ' +
      'and set variables before virtual-time.'
    : 'Check its spelling, and that it is installed.';
  return new CommandError(
    error.code === 'ENOENT'
      ? `The command ${quoted(program)} was not found. ${hint}`
      : `The command ${quoted(program)} could not be started (${error.code ?? error.message}).`,
  );
}

/** The user's command, in a process group of its own so that all it starts can be ended with it. */
export class Child {
  readonly exit: Promise<Exit>;
  private readonly process: ChildProcess;

  constructor(
    [program, ...args]: [string, ...string[]],
    env: NodeJS.ProcessEnv,
    stdio: StdioOptions,
  ) {
    this.process = spawn(program, args, { env, stdio, detached: !IS_WINDOWS });
    this.exit = new Promise((resolve, reject) => {
      this.process.on('error', (error) => reject(explain(error, program)));
      this.process.on('exit', (code, signal) =>
        resolve(signal ? { code: 128 + constants.signals[signal], signal } : { code: code ?? 1 }),
      );
    });
  }

  async end(signal: NodeJS.Signals): Promise<void> {
    if (IS_WINDOWS) {
      spawnSync('taskkill', ['/pid', String(this.process.pid), '/t', '/f']);
      return;
    }
    const deadline = performance.now() + GRACE_MS;
    this.signalGroup(signal);
    while (this.signalGroup(0) && performance.now() < deadline) await sleep(EXIT_POLL_MS);
    this.signalGroup('SIGKILL');
  }

  /** Returns whether any process of the group is left. */
  private signalGroup(signal: NodeJS.Signals | 0): boolean {
    const { pid } = this.process;
    try {
      return pid !== undefined && process.kill(-pid, signal);
    } catch {
      return false;
    }
  }
}
