import { readFileSync } from 'node:fs';
import path from 'node:path';
import { helpText, jsonFileIn, readArguments, type Request } from './arguments';
import { check } from './check/command';
import { countOf } from './command';
import { CommandError, COULD_NOT_WORK, Interruption, messageOf } from './errors';
import { HANG_LIMIT_SECONDS } from './limits';
import { races } from './races/command';
import { report } from './report/command';
import { serve } from './serve/serve';
import { holdsResult, jsonWriter } from './session/json';
import { Session } from './session/session';
import { styleFor } from './terminal/style';

const COMMANDS = [check, report, races];

function version(): string {
  const manifest = readFileSync(path.join(__dirname, '../../package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

function readRequest(argv: string[]): Request {
  try {
    return readArguments(argv, COMMANDS);
  } catch (error) {
    // The flag may be meant for the runner, and name a test. So only a result of ours is replaced.
    const file = jsonFileIn(argv);
    if (file && holdsResult(file))
      jsonWriter(file, {})({ exitCode: COULD_NOT_WORK, error: messageOf(error) });
    throw error;
  }
}

async function main(argv: string[]): Promise<number> {
  const request = readRequest(argv);
  if (request.wants === 'serve') return serve.run(argv.slice(1));
  if (request.wants !== 'run') {
    console.log(request.wants === 'help' ? helpText([...COMMANDS, serve]) : version());
    return 0;
  }
  const { command, flags, testCommand } = request;
  const writeJson = jsonWriter(flags.json, { command: command.name, testCommand });
  let session: Session | undefined;
  try {
    session = new Session(testCommand, countOf(flags, 'hang-limit', HANG_LIMIT_SECONDS) * 1000);
    const { exitCode, lines, json } = await command.run(session, flags);
    console.log(lines.join('\n'));
    writeJson({ exitCode, ...json });
    return exitCode;
  } catch (error) {
    if (error instanceof CommandError)
      writeJson({ exitCode: COULD_NOT_WORK, error: error.message });
    throw error;
  } finally {
    session?.close();
  }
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
