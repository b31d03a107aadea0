/**
 * Node's own objects, out of reach of mocks and fakes. In Jest, `globalThis` and `process` belong
 * to one test file, while the main realm and core modules are shared by all files of a worker.
 */

import { unfaked } from '../shared/native-code';

export type Realm = typeof globalThis;

export const realm: Realm = globalThis;

// `getBuiltinModule` sees through `jest.mock`, which `require` does not.
export const mainRealm = process
  .getBuiltinModule('node:vm')
  .runInThisContext('globalThis') as Realm;

export const isSandboxed = realm.Object !== mainRealm.Object;

/** The real one, with the members that Node does not document. */
export const mainProcess = mainRealm.process as NodeJS.Process & {
  _tickCallback?: () => void;
  _getActiveHandles?: () => object[];
  binding(name: string): object;
  moduleLoadList?: string[];
};

/** The one that the test file sees. Like all here it is taken now, as tests stub such things. */
export const ownProcess = process;

const listResources = Reflect.get(mainProcess, 'getActiveResourcesInfo');

export const internals = {
  /** What Node itself calls between two timers. */
  runNextTicks: mainProcess._tickCallback,
  getActiveHandles: mainProcess._getActiveHandles?.bind(mainProcess),
  getActiveResourcesInfo: (): string[] => listResources.call(mainProcess),
  hasLoaded: (builtinName: string): boolean =>
    mainProcess.moduleLoadList?.includes(`NativeModule ${builtinName}`) ?? true,
};

export const builtin: NodeJS.Process['getBuiltinModule'] =
  mainProcess.getBuiltinModule.bind(mainProcess);

/** A copy, so that code which loads late does not call a test's spies. */
export const fs = (({ existsSync, fstatSync, lstatSync, readFileSync, statSync }) => ({
  existsSync,
  fstatSync,
  lstatSync,
  readFileSync,
  statSync,
}))(builtin('node:fs'));

/** A set that all test files of the process share. */
export function processWide<T>(name: string): Set<T> {
  const key = Symbol.for(`virtual-time.${name}`);
  if (!(key in mainRealm)) Object.defineProperty(mainRealm, key, { value: new Set() });
  return Reflect.get(mainRealm, key) as Set<T>;
}

export const END_OF_FILE = Symbol.for('virtual-time.endFile');

// A sandbox that loads us is proof that the one before it is over. Its patches have to go first.
(Reflect.get(mainRealm, END_OF_FILE) as (() => void) | undefined)?.();

const timers = builtin('node:timers');

export const native = {
  setTimeout: unfaked(timers.setTimeout, 'setTimeout'),
  clearTimeout: unfaked(timers.clearTimeout, 'clearTimeout'),
  setInterval: unfaked(timers.setInterval, 'setInterval'),
  clearInterval: unfaked(timers.clearInterval, 'clearInterval'),
  setImmediate: unfaked(timers.setImmediate, 'setImmediate'),
  nextTick: unfaked(Reflect.get(mainProcess, 'nextTick'), 'nextTick'),
  hrtime: unfaked(mainProcess.hrtime, 'hrtime'),
  Date: unfaked(mainRealm.Date, 'Date'),
  dateNow: Reflect.get(unfaked(mainRealm.Date, 'Date'), 'now'),
};

const hrtimeNs = Reflect.get(native.hrtime, 'bigint');

/** The real monotonic clock at the moment that the timeline counts from. */
export const originNs = hrtimeNs();

/** `process.uptime()` at that moment. */
export const uptimeAtOrigin = mainProcess.uptime();

const [originSeconds, originNanos] = [
  Number(originNs / 1_000_000_000n),
  Number(originNs % 1_000_000_000n),
];

/** Real ms since `originNs`. */
export function realNow(): number {
  const now = native.hrtime();
  return (now[0] - originSeconds) * 1e3 + (now[1] - originNanos) / 1e6;
}

const atomicsWait = Reflect.get(mainRealm.Atomics, 'wait');
const neverNotified = new Int32Array(new SharedArrayBuffer(4));

export function sleepSync(ms: number): void {
  atomicsWait(neverNotified, 0, 0, ms);
}

/** One of Node's internal bindings, unless the permission model denies it. */
export function internalBinding(name: string): Record<string, unknown> | undefined {
  try {
    return mainProcess.binding(name) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}
