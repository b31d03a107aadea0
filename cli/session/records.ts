import { closeSync, existsSync, openSync, readdirSync, readSync } from 'node:fs';
import path from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import {
  RECORDS_VERSION,
  type AnyRecord,
  type TestRecord,
} from '../../helpers/contract/wire/records';
import { CommandError } from '../errors';

const CHUNK_BYTES = 64 * 1024;

function* linesOf(file: string): Generator<string> {
  const descriptor = openSync(file, 'r');
  try {
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const decoder = new StringDecoder();
    let unfinished = '';
    for (let size; (size = readSync(descriptor, chunk)) > 0;) {
      const lines = decoder.write(chunk.subarray(0, size)).split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? '';
      yield* lines;
    }
    if (unfinished) yield unfinished;
  } finally {
    closeSync(descriptor);
  }
}

function parse(line: string): { version?: unknown } | undefined {
  try {
    return (JSON.parse(line) as object | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The records of a file, one at a time, so that a suite of any size fits in memory. */
export function* recordsOf<T>(file: string, onDamage = (): void => {}): Generator<T> {
  if (!existsSync(file)) return;
  for (const line of linesOf(file)) {
    const record = parse(line);
    if (typeof record?.version !== 'number') onDamage();
    else if (record.version === RECORDS_VERSION) yield record as T;
    else {
      throw new CommandError(
        `The tests wrote records of version ${record.version}, and this command reads version ` +
          `${RECORDS_VERSION}. Run the virtual-time that is installed in the project.`,
      );
    }
  }
}

/** Those of every process that wrote to a folder. */
export function* recordsIn<T>(folder: string): Generator<T> {
  for (const name of readdirSync(folder).sort()) {
    yield* recordsOf<T>(path.join(folder, name));
  }
}

/** Those of the tests and hooks that have ended. */
export function* testRecordsIn(folder: string): Generator<TestRecord> {
  for (const record of recordsIn<AnyRecord>(folder)) if (record.type === 'end') yield record;
}
