/**
 * Notes the files and environment variables that Babel reads, with its configs and plugins. A cached
 * result holds for as long as they are unchanged, which can be checked without loading Babel.
 */
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { foldersFrom, isDependency, SCRIPT_FILE, textOf } from '../../plugin/files';
import { shortHash } from '../shared/cache';

type Kind = keyof typeof STATES;
export type Reading = [kind: Kind, name: string, state: string];

// Tests may mock these later.
const { readdirSync, statSync } = fs;
const FILE_FUNCTIONS = ['existsSync', 'readFileSync', 'readdirSync', 'statSync'] as const;
const BABELS_OWN = /[\\/]node_modules[\\/]@babel[\\/]/;
/** Matches an ES module that imports. Node keeps no list of its imports, so we cannot follow them. */
const HIDES_IMPORTS = /^\s*(?:import\b(?! type )|export\b[^=(]*\bfrom\b)|[^{\w]import\(/m;

const STATES = {
  file(name: string): string {
    const stats = statSync(name);
    return stats.isDirectory() ? 'folder' : `${stats.size} ${stats.mtimeMs} ${stats.ino}`;
  },
  folder: (name: string) => shortHash(readdirSync(name).join('/')),
  // Hashed, as it may be a secret.
  variable: (name: string) => shortHash(`${name in process.env} ${process.env[name]}`),
  variables: () => shortHash(Object.keys(process.env).sort().join()),
};

function stateOf(kind: Kind, name: string): string {
  try {
    return STATES[kind](name);
  } catch {
    return 'missing';
  }
}

/** Babel keeps what it has loaded, so all that it has read in this process counts for each file. */
const readings = new Map<string, Reading>();
const followed = new Set<string>();
let isComplete = true;
/** The file being compiled. It is unset while we read, so that our own reads are not noted. */
let compiling: string | undefined;

/** Notes what a module depends on. We would not see it read those if it had been loaded earlier. */
function follow(file: string): void {
  if (followed.has(file) || BABELS_OWN.test(file)) return;
  followed.add(file);
  add('file', file);
  if (!SCRIPT_FILE.test(file)) return;
  const text = isDependency(file) ? '' : (textOf(file) ?? '');
  // Node reads each package.json above it without `fs`, as when it resolves a linked package.
  const folders = text ? foldersFrom(path.dirname(file)) : [];
  for (const folder of folders) add('file', path.join(folder, 'package.json'));
  if (HIDES_IMPORTS.test(text)) isComplete = false;
  for (const [, name = ''] of text.matchAll(/\benv(?:\.|\[['"])(\w+)/g)) add('variable', name);
  for (const child of createRequire(file).cache[file]?.children ?? []) follow(child.filename);
}

function add(kind: Kind, name: string): void {
  const reading: Reading = [kind, name, stateOf(kind, name)];
  readings.set(reading.join('\0'), reading);
}

export function note(kind: Kind, name: unknown): void {
  const file = compiling;
  if (name instanceof URL) name = decodeURIComponent(name.pathname);
  if (!file || typeof name !== 'string' || BABELS_OWN.test(name)) return;
  // The file and its map are in its own cache key, and an edit to them must not affect other files.
  if (name === file || name === `${file}.map`) return;
  compiling = undefined;
  add(kind, kind.startsWith('variable') ? name : path.resolve(name));
  compiling = file;
}

/** Returns no readings if it cannot tell all that `compile` depended on. */
export function withReadings<T>(file: string, compile: () => T): [T, Reading[] | undefined] {
  const { env } = process;
  const originals = FILE_FUNCTIONS.map((name) => [name, fs[name]] as const);
  for (const [name, original] of originals) {
    const apply = (_target: unknown, self: unknown, args: unknown[]): unknown => {
      note(name === 'readdirSync' ? 'folder' : 'file', args[0]);
      return Reflect.apply(original, self, args);
    };
    Object.assign(fs, { [name]: new Proxy(original, { apply }) });
  }
  process.env = new Proxy(env, {
    get: (_env, name) => (note('variable', name), Reflect.get(env, name) as unknown),
    has: (_env, name) => (note('variable', name), name in env),
    set: (_env, name, value) => Reflect.set(env, name, value),
    ownKeys: () => (note('variables', ''), Reflect.ownKeys(env)),
  });
  compiling = file;
  let result: T;
  try {
    result = compile();
  } finally {
    compiling = undefined;
    process.env = env;
    Object.assign(fs, Object.fromEntries(originals));
  }
  for (const [kind, name] of [...readings.values()]) if (kind === 'file') follow(name);
  return [result, isComplete ? [...readings.values()] : undefined];
}

const knownStates = new Map<string, string>();
const checked = new Set<string>();

/** Whether the readings behind a file's cached result would be the same now. */
export function stillHold(file: string, all: Reading[] | undefined): boolean {
  // A file comes twice only in watch mode, and anything may have been edited in between.
  if (checked.has(file)) for (const known of [knownStates, checked]) known.clear();
  checked.add(file);
  const holds = ([kind, name, state]: Reading): boolean => {
    if (kind !== 'file') return stateOf(kind, name) === state;
    if (!knownStates.has(name)) knownStates.set(name, stateOf(kind, name));
    return knownStates.get(name) === state;
  };
  return all?.every(holds) === true;
}
