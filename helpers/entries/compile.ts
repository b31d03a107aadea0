/**
 * Compiles the runtime, once for each process. Compiling is most of what our start costs, so V8's
 * bytecode is kept on disk. Node's own cache came only with 22, and is on for all modules or none.
 */
import { CACHE_VARIABLE } from '../contract/wire/overrides';

/** The build defines it: where each module stands in late.js. See scripts/build/late.mjs. */
declare const LATE_MODULES: Record<string, [start: number, end: number, lineOffset: number]>;

// A bundler's `import` would copy every export of each.
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const { Script } = process.getBuiltinModule('node:vm');

/** Never the shared temporary folder, where another user could plant code for us to run. */
function findCacheFile(): string | undefined {
  const [modules] = /^.*[\\/]node_modules(?=[\\/])/.exec(__dirname) ?? [];
  const usual = modules && path.join(modules, '.cache', 'babel-plugin-virtual-time');
  const folder = process.env[CACHE_VARIABLE] ?? usual;
  if (!folder || process.env.BABEL_DISABLE_CACHE) return undefined;
  // V8 refuses bytecode from another version, or from a run with other flags.
  const flags = process.execArgv.filter((arg) => /^--[\w-]+(?:=\d+)?$/.test(arg));
  return path.join(folder, `runtime-2-${process.version}${flags.join('').slice(-100)}.bin`);
}

const filename = path.join(__dirname, 'boot.js');
const source = fs.readFileSync(filename);
const cacheFile = findCacheFile();

/**
 * V8 notices neither damaged bytecode, which crashes it, nor another source of the same length. So
 * the file holds the source, and the bytecode twice. To compare them is quicker than to load a hash.
 */
function readBytecode(file: string): Buffer | undefined {
  try {
    const content = fs.readFileSync(file);
    const middle = (source.length + content.length) >> 1;
    const bytecode = content.subarray(source.length, middle);
    const isSound =
      source.equals(content.subarray(0, source.length)) &&
      bytecode.equals(content.subarray(middle));
    return isSound && bytecode.length > 0 ? bytecode : undefined;
  } catch {
    return undefined; // It is missing, and about to be written.
  }
}

const script = new Script(source.toString(), {
  filename,
  cachedData: cacheFile ? readBytecode(cacheFile) : undefined,
});
let isSaved = script.cachedDataRejected === false;

/** Call once the clock has started, when the functions that this takes have been compiled too. */
function saveBytecode(): void {
  if (isSaved || !cacheFile) return;
  isSaved = true;
  try {
    fs.mkdirSync(path.dirname(cacheFile), { recursive: true });
    fs.accessSync(path.dirname(cacheFile), fs.constants.W_OK);
    const bytecode = script.createCachedData();
    // Another process may read half of this, or write over it. The comparison then fails.
    fs.writeFileSync(cacheFile, Buffer.concat([source, bytecode, bytecode]));
  } catch {
    // A folder that is read-only or full costs only time.
  }
}

// It is read now, because a test may have mocked the file system by the time that it is needed.
const lateFile = path.join(__dirname, 'late.js');
const lateSource = fs.readFileSync(lateFile, 'latin1');
const lateModules = new Map<string, unknown>();

function compileLate(id: string): unknown {
  if (!lateModules.has(id)) {
    const [start, end, lineOffset] = LATE_MODULES[id] ?? [];
    const late = new Script(lateSource.slice(start, end), { filename: lateFile, lineOffset });
    lateModules.set(id, late.runInThisContext());
  }
  return lateModules.get(id);
}

const run = script.runInThisContext() as (...scope: unknown[]) => void;

/** Runs boot.ts for one global object. */
export function boot(realm: typeof globalThis, ownProcess: NodeJS.Process, require: unknown): void {
  run(realm, ownProcess, require, __dirname, compileLate, saveBytecode);
}
