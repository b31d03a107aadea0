import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { CommandError } from '../errors';
import { quoted } from '../terminal/text';
import { library } from './library';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const;

/** The server stays in our process group, so that whatever kills the group leaves nothing behind. */
function run(program: string, args: string[]): Promise<number> {
  const LD_PRELOAD = [library(), process.env.LD_PRELOAD].filter(Boolean).join(':');
  const passOn = (signal: NodeJS.Signals): void => void server.kill(signal);
  for (const signal of SIGNALS) process.on(signal, passOn);
  const server = spawn(program, args, { stdio: 'inherit', env: { ...process.env, LD_PRELOAD } });

  return new Promise((resolve, reject) => {
    server.on('error', ({ code }: NodeJS.ErrnoException) => {
      const problem = code === 'ENOENT' ? 'was not found' : `could not be started (${code})`;
      reject(new CommandError(`The server ${quoted(program)} ${problem}. Give its full path.`));
    });
    server.on('exit', (code, signal) => {
      for (const each of SIGNALS) process.off(each, passOn);
      // A shell stops its script only if the signal is what ended us.
      if (signal === 'SIGINT' || signal === 'SIGTERM') process.kill(process.pid, signal);
      resolve(signal ? 128 + constants.signals[signal] : (code ?? 1));
    });
  });
}

/** Runs no tests, so it takes neither a session nor the flags that the other commands share. */
export const serve = {
  name: 'serve',
  help: 'Run a Redis or PostgreSQL server that can follow the clock of your tests',
  flags: { library: { help: 'Only print the path of the library to preload' } },
  exitCodes: "the server's",

  async run(args: string[]): Promise<number> {
    const [first, program, ...rest] = args;
    if (first === '--' && program) return run(program, rest);
    if (first !== '--library' || args.length > 1) {
      throw new CommandError(
        'Give the server after --, as in: virtual-time serve -- redis-server. ' +
          'Or ask for the path of its library alone: virtual-time serve --library',
      );
    }
    console.log(library());
    return 0;
  },
};
