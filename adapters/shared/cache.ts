/** Results on disk, one for each source file, so that a warm run needs no parser. */
import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { CACHE_VARIABLE } from '../../helpers/contract/wire/overrides';
import { outputKey } from '../../plugin/overrides';
import { foldersFrom, textOf } from '../../plugin/files';

const NAME = 'babel-plugin-virtual-time';
const FORMAT = 2;

interface Entry {
  version: number;
  /** All that the value was made from, in full: comparing it is quicker than loading a hash. */
  inputs: string;
  value: string;
  /** The value in base64. Comparing the two is far quicker than a checksum in JavaScript. */
  copy: string;
}

/** FNV-1a. Loading `node:crypto` or `node:zlib` would take longer than all the hashing. */
export function shortHash(text: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x1000193);
  return (hash >>> 0).toString(36);
}

/** It is never the shared temporary folder, where another user could plant code for us to run. */
function findFolder(): string | undefined {
  for (const folder of foldersFrom(process.cwd())) {
    if (fs.existsSync(path.join(folder, 'node_modules'))) {
      return path.join(folder, 'node_modules/.cache', NAME);
    }
    if (fs.existsSync(path.join(folder, '.pnp.cjs'))) return path.join(folder, '.yarn', NAME);
  }
  return undefined;
}

const CACHE_FOLDER = process.env.BABEL_DISABLE_CACHE
  ? undefined
  : (process.env[CACHE_VARIABLE] ?? findFolder());

let isWarm = false;

/** Has Node 22 and later keep the bytecode of what loads from here on. That pays for our hooks. */
export function keepCompiledCode(): void {
  // Writing it costs a run that starts cold, as in CI, and V8's coverage is less exact with it.
  if (!CACHE_FOLDER || !isWarm || process.env.NODE_V8_COVERAGE) return;
  const { enableCompileCache } = Module as { enableCompileCache?: (folder: string) => unknown };
  enableCompileCache?.(path.join(CACHE_FOLDER, 'node'));
}

const base64 = (text: string): string => Buffer.from(text).toString('base64');

function read<T>(file: string, inputs: string): { result: T } | undefined {
  try {
    const entry = JSON.parse(textOf(file) ?? '') as Entry;
    const isSound =
      entry.version === FORMAT && entry.inputs === inputs && entry.copy === base64(entry.value);
    return isSound ? (JSON.parse(entry.value) as { result: T }) : undefined;
  } catch {
    return undefined; // It is missing or damaged, and about to be replaced.
  }
}

function write(file: string, inputs: string, result: unknown): void {
  const value = JSON.stringify({ result });
  const entry: Entry = { version: FORMAT, inputs, value, copy: base64(value) };
  // A rename is atomic, so other processes see a whole entry or none.
  const draft = `${file}.${process.pid}-${process.hrtime.bigint()}`;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(draft, JSON.stringify(entry));
    fs.renameSync(draft, file);
  } catch {
    // A folder that is read-only, full or not a folder costs only time.
    if (fs.existsSync(draft)) fs.rmSync(draft, { force: true });
  }
}

/** Keeps one result for each purpose and file, while the `inputs` stay the same. All must suit JSON. */
export function cached<T>(
  purpose: string,
  inputs: { filename: string; [name: string]: unknown },
  compute: () => T,
  isFresh: (result: T) => boolean = () => true,
): T {
  if (!CACHE_FOLDER) return compute();
  const { filename } = inputs;
  const file = path.join(CACHE_FOLDER, `${shortHash(purpose + filename)}.json`);
  // After another compiler, the plugin reads the saved file and its map too, so they are inputs.
  const onDisk = [textOf(filename), textOf(`${filename}.map`)];
  const extra = onDisk.map((text) => (text === inputs.code ? true : text));
  const key = JSON.stringify([outputKey(), purpose, inputs, extra]);
  const found = read<T>(file, key);
  if (found && isFresh(found.result)) {
    isWarm = true;
    return found.result;
  }
  const result = compute();
  write(file, key, result);
  return result;
}
