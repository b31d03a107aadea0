/** Reads the stack as data, whatever a test has done to its own `Error`. */
import { ownSourceOf } from '../shared/native-code';
import { STACK_FRAMES } from './limits';
import { builtin, mainRealm } from './natives';
import { displayPath, isOwnFile, sourceFile } from './node-files';
import { RoutineTimers } from './routine-timers';

/** A place in the running code, before source maps. */
export interface Origin {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+?):(\d+):\d+\)?$/m;

const MainError = mainRealm.Error;
const captureStackTrace = Reflect.get(MainError, 'captureStackTrace');
const asTheyAre = (_error: Error, sites: NodeJS.CallSite[]): unknown => sites;

export function callSites(frames = STACK_FRAMES.usual): NodeJS.CallSite[] {
  const { stackTraceLimit } = MainError;
  const prepare: unknown = Reflect.get(MainError, 'prepareStackTrace');
  // Node asks the `Error` of the holder's realm, and a literal's is the main one.
  const holder: { stack?: unknown } = {};
  Reflect.set(MainError, 'stackTraceLimit', frames);
  Reflect.set(MainError, 'prepareStackTrace', asTheyAre);
  captureStackTrace?.(holder, callSites);
  const sites = holder.stack;
  Reflect.set(MainError, 'stackTraceLimit', stackTraceLimit);
  Reflect.set(MainError, 'prepareStackTrace', prepare);
  // Inside another `prepareStackTrace`, V8 formats the stack itself.
  return Array.isArray(sites) ? (sites as NodeJS.CallSite[]) : [];
}

const routine = new RoutineTimers<{ origin: Origin | undefined }>();

export function captureOrigin({ callback }: { callback?: unknown } = {}): Origin | undefined {
  const source = ownSourceOf(callback);
  const known = source && routine.answerFor(source);
  if (known) return known.origin;
  let chosen: NodeJS.CallSite | undefined;
  let isUsers = false;
  for (const site of callSites()) {
    const file = site.getFileName();
    if (!file || file.startsWith('node:') || isOwnFile(file)) continue;
    isUsers = !file.includes('node_modules');
    if (isUsers || !chosen) chosen = site;
    if (isUsers) break;
  }
  const origin = chosen && {
    file: chosen.getFileName() ?? '',
    line: chosen.getLineNumber() ?? 1,
    column: chosen.getColumnNumber() ?? 1,
  };
  if (source) routine.note(source, isUsers ? undefined : { origin });
  return origin;
}

/** Source map libraries copy a call site's methods from its prototype. */
function callSiteAt({ file, line, column }: Origin): NodeJS.CallSite {
  const answers = {
    getFileName: file,
    getScriptNameOrSourceURL: file,
    getLineNumber: line,
    getEnclosingLineNumber: line,
    getColumnNumber: column,
    getEnclosingColumnNumber: column,
    isToplevel: true,
    toString: `${file}:${line}:${column}`,
  };
  const blanks = ['isNative', 'isEval', 'isAsync', 'isConstructor', 'isPromiseAll', 'getThis']
    .concat('getEvalOrigin', 'getFunction', 'getFunctionName', 'getMethodName', 'getTypeName')
    .map((name): [string, unknown] => [name, null]);
  const methods = [...Object.entries(answers), ...blanks].map(([name, is]) => [name, () => is]);
  return Object.create(Object.fromEntries(methods) as object) as NodeJS.CallSite;
}

/** Only the runner's `prepareStackTrace` knows its source maps, so we hand it a stack of one frame. */
function inSource(origin: Origin): [file: string, line: number | string] {
  const prepare =
    Reflect.get(Error, 'prepareStackTrace') ?? Reflect.get(MainError, 'prepareStackTrace');
  try {
    const [, file, line] = FRAME.exec(String(prepare(new Error(), [callSiteAt(origin)]))) ?? [];
    if (file && line) return [file, line];
  } catch {
    // There is none, or it wants more of a call site than ours has.
  }
  const { file, line, column } = origin;
  const entry = builtin('node:module')
    .findSourceMap(file)
    ?.findEntry(line - 1, column - 1);
  return entry && 'originalLine' in entry
    ? [entry.originalSource, entry.originalLine + 1]
    : [file, line];
}

const locations = new Map<string, string>();

export function locate(origin: Origin | undefined): string | undefined {
  if (!origin) return undefined;
  const key = `${origin.file}:${origin.line}:${origin.column}`;
  if (!locations.has(key)) {
    const [file, line] = inSource(origin);
    locations.set(key, `${displayPath(sourceFile(file, origin.file))}:${line}`);
  }
  return locations.get(key);
}
