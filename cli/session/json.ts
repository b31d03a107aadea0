import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CommandError, messageOf } from '../errors';
import { quoted } from '../terminal/text';

const JSON_VERSION = 1;

/** Returns what writes the result for `--json`. A bad path is refused now, not after a long run. */
export function jsonWriter(file: unknown, shared: object): (result: object) => void {
  if (typeof file !== 'string') return () => {};
  const attempt = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      throw new CommandError(`--json cannot write ${quoted(file)}: ${messageOf(error)}`);
    }
  };
  attempt(() => {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder. Name a file.');
    accessSync(existing ? file : path.dirname(file), constants.W_OK);
  });
  return (result) => {
    const text = JSON.stringify({ version: JSON_VERSION, ...shared, ...result }, undefined, 2);
    attempt(() => writeFileSync(file, `${text}\n`));
  };
}
