/** The file of `--json`. It must never be left saying "fine" from an earlier run. */
import { accessSync, constants, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { CommandError, COULD_NOT_WORK, messageOf } from './errors';
import { quoted } from './terminal/text';

const JSON_VERSION = 1;

export const failure = (error: unknown): object => ({
  exitCode: COULD_NOT_WORK,
  error: messageOf(error),
});

function holdsResult(file: string): boolean {
  try {
    if (!statSync(file).isFile()) return false;
    const { version, exitCode } = JSON.parse(readFileSync(file, 'utf8')) as Record<string, unknown>;
    return typeof version === 'number' && typeof exitCode === 'number';
  } catch {
    return false;
  }
}

/**
 * Returns what writes the result for `--json`. A bad path is refused now, not after a long run. And
 * an earlier result is replaced now, so that it is gone however this run ends.
 */
export function jsonWriter(file: unknown, shared: object): (result: object) => void {
  if (typeof file !== 'string') return () => {};
  const attempt = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      throw new CommandError(`--json cannot write ${quoted(file)}: ${messageOf(error)}`);
    }
  };
  const write = (result: object): void => {
    const text = JSON.stringify({ version: JSON_VERSION, ...shared, ...result }, undefined, 2);
    writeFileSync(file, `${text}\n`);
  };
  attempt(() => {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder. Name a file.');
    accessSync(existing ? file : path.dirname(file), constants.W_OK);
    if (existing?.isFile()) write(failure('The command did not finish.'));
  });
  return (result) => attempt(() => write(result));
}

/** Among refused arguments, `--json` may be the runner's and name a test. So only our own file is replaced. */
export function writeRefusal(args: string[], error: unknown): void {
  const { json } = parseArgs({ args, options: { json: { type: 'string' } }, strict: false }).values;
  if (typeof json === 'string' && holdsResult(json)) jsonWriter(json, {})(failure(error));
}
