import path from 'node:path';
import { manifestIn } from '../plugin/files';
import { helpText, ownArguments, readArguments, type Request } from './arguments';
import { check } from './check/command';
import { countOf } from './command';
import { CommandError, COULD_NOT_WORK, Interruption } from './errors';
import { failure, jsonWriter, writeRefusal } from './json';
import { HANG_LIMIT_SECONDS } from './limits';
import { races } from './races/command';
import { report } from './report/command';
import { serve } from './serve/serve';
import { Session } from './session/session';
import { styleFor } from './terminal/style';

const COMMANDS = [check, report, races];

function readRequest(argv: string[]): Request {
  try {
    return readArguments(argv, COMMANDS);
  } catch (error) {
    writeRefusal(argv, error);
    throw error;
  }
}

async function run({ command, flags, testCommand }: Request): Promise<number> {
  const writeJson = jsonWriter(flags.json, { command: command.name, testCommand });
  let session: Session | undefined;
  try {
    session = new Session(testCommand, countOf(flags, 'hang-limit', HANG_LIMIT_SECONDS) * 1000);
    const { exitCode, lines, json } = await command.run(session, flags);
    console.log(lines.join('\n'));
    writeJson({ exitCode, ...json });
    return exitCode;
  } catch (error) {
    if (error instanceof CommandError) writeJson(failure(error));
    throw error;
  } finally {
    session?.close();
  }
}

async function main(argv: string[]): Promise<number> {
  const own = ownArguments(argv);
  if (own[0] === 'help' || own.includes('--help') || own.includes('-h')) {
    console.log(helpText([...COMMANDS, serve]));
    return 0;
  }
  if (own.includes('--version') || own.includes('-v')) {
    console.log(manifestIn(path.join(__dirname, '../..'))?.version);
    return 0;
  }
  if (own[0] === 'serve') return serve.run(argv.slice(1));
  return run(readRequest(argv));
}

// A reader that goes away, as `head` does, must not end us with the tests still running.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'EIO') throw error;
  });
}

main(process.argv.slice(2)).then(
  (exitCode) => (process.exitCode = exitCode),
  (error: unknown) => {
    process.exitCode = COULD_NOT_WORK;
    // A shell stops its script only if the signal is what ended us.
    if (error instanceof Interruption) process.kill(process.pid, error.signal);
    else if (error instanceof CommandError) {
      console.error(`${styleFor(process.stderr).bad('virtual-time:')} ${error.message}`);
    } else console.error(error);
  },
);
