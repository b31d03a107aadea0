/** Who is setting a timer or reading the date. Only the stack tells a runner from a test. */
import { builtin, isSandboxed } from './natives';

export type Caller =
  /** A runner's timeout, or its reporter. */
  | 'runner'
  /** A runner's spy or polling helper, such as `vi.waitFor`, on behalf of the test. */
  | 'helper'
  /** Node's cached `Date` header, whose delay depends on the real clock. */
  | 'date-header'
  /** Node for its own ends: sockets, HTTP servers, `fetch`. */
  | 'housekeeping'
  /** A Node or jsdom function that exists to wait, such as `AbortSignal.timeout`. */
  | 'platform'
  /** A module that the test file may have loaded. */
  | 'test'
  /** One that was there first, or is outside the sandbox: perhaps a runner that we do not know. */
  | 'other';

const FRAMES = 14;
const PLUMBING = /^node:(?:internal\/)?(?:async_hooks|timers)$/;
const WAITING_API = /^node:(?:timers\/promises|internal\/abort_controller|child_process)$/;
const DOM = /[\\/]node_modules[\\/](?:jsdom|happy-dom)[\\/]/;
const RUNNER =
  /^node:internal\/test_runner\/|[\\/]node_modules[\\/](?:jest-(?:circus|jasmine2|runner|worker)|@jest[\\/](?:core|reporters)|mocha|jasmine(?:-core)?|ava|vitest|@vitest[\\/](?!spy)[\w-]+|vite-node|tinypool|workerpool)[\\/]/;
const HELPER = /wait(?:For|Until)|poll|^delay$|^spy$/i;

const modules = Reflect.get(builtin('node:module'), '_cache') as Record<string, NodeJS.Module>;
/** A rewritten file loads us first. Node keeps no such list of ES modules, which count as newer. */
const olderFiles = isSandboxed
  ? undefined
  : new Set(Object.keys(modules).filter((file) => modules[file]?.loaded));

function isOlder(file: string): boolean {
  // Node's own loaders serve only what is outside a sandbox.
  return olderFiles?.has(file) ?? (file in modules || file.startsWith('file:'));
}

function callSites(): NodeJS.CallSite[] {
  const { stackTraceLimit } = Error;
  const prepare: unknown = Reflect.get(Error, 'prepareStackTrace');
  // Node asks the `Error` of the holder's realm, and a literal's is the main one.
  const holder: { stack?: NodeJS.CallSite[] } = new Object();
  Error.stackTraceLimit = FRAMES;
  Error.prepareStackTrace = (_error, sites) => sites;
  Error.captureStackTrace(holder, findCaller);
  const sites = holder.stack;
  Error.stackTraceLimit = stackTraceLimit;
  Reflect.set(Error, 'prepareStackTrace', prepare);
  // Inside another `prepareStackTrace`, V8 formats the stack itself.
  return Array.isArray(sites) ? sites : [];
}

export function findCaller(): Caller {
  let caller: Caller = 'other';
  let isRunner = false;
  for (const site of callSites()) {
    const file = site.getFileName() ?? '';
    if (!file || file === __filename || PLUMBING.test(file)) continue;
    if (RUNNER.test(file)) {
      if (HELPER.test(site.getFunctionName() ?? '')) return 'helper';
      isRunner = true;
    } else if (isRunner) break;
    else if (file === 'node:internal/http') return 'date-header';
    else if (WAITING_API.test(file) || DOM.test(file)) caller = 'platform';
    else if (!file.startsWith('node:')) {
      return caller === 'other' && !isOlder(file) ? 'test' : caller;
    } else if (caller === 'other') caller = 'housekeeping';
  }
  return isRunner ? 'runner' : caller;
}
