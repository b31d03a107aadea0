import { readFileSync } from 'node:fs';
import path from 'node:path';
import { helpText, readArguments } from './arguments';
import { check } from './check/command';
import { CommandError, Interruption } from './errors';
import { races } from './races/command';
import { report } from './report/command';
import { serve } from './serve/serve';
import { jsonWriter } from './session/json';
import { Session } from './session/session';
import { styleFor } from './terminal/style';

const COMMANDS = [check, report, races];
const COULD_NOT_WORK = 2;

function version(): string {
  const manifest = readFileSync(path.join(__dirname, '../../package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

async function main(argv: string[]): Promise<number> {
  const request = readArguments(argv, COMMANDS);
  if (request.wants === 'serve') return serve.run(argv.slice(1));
  if (request.wants !== 'run') {
    console.log(request.wants === 'help' ? helpText([...COMMANDS, serve]) : version());
    return 0;
  }
  const { command, flags, testCommand } = request;
  const writeJson = jsonWriter(flags.json, { command: command.name, testCommand });
  const session = new Session(testCommand);
  try {
    const { exitCode, lines, json } = await command.run(session, flags, styleFor(process.stdout));
    console.log(lines.join('\n'));
    writeJson({ exitCode, ...json });
    return exitCode;
  } catch (error) {
    // An earlier run's file must not pass for this one's.
    if (error instanceof CommandError)
      writeJson({ exitCode: COULD_NOT_WORK, error: error.message });
    throw error;
  } finally {
    session.close();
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
