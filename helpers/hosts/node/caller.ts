/**
 * Whose timer is it? The async context decides: what a test's code starts is the test's, through
 * whatever spy or polling helper of the runner. The stack is asked only for the timeouts that
 * some runners set from inside a test, and for timers that no test has started.
 */
import { builtin, isSandboxed } from './natives';
import { RUNNERS } from './runners';
import { callSites } from './stack';

export type Caller =
  /** A runner, mostly for a test's timeout. */
  | 'runner'
  /** A part of a runner that times no test. */
  | 'reporter'
  /** Node's cached `Date` header, whose delay depends on the real clock. */
  | 'date-header'
  /** Node for its own ends: sockets, HTTP servers, `fetch`. */
  | 'housekeeping'
  /** The test, or a module that the test file may have loaded. */
  | 'test'
  /** One that was there first, or is outside the sandbox: perhaps a runner that we do not know. */
  | 'other';

const PLUMBING = /^node:(?:internal\/)?(?:async_hooks|timers)$/;
/** Node's functions that exist to wait. */
const WAITING_API =
  /^node:(?:timers\/promises|internal\/abort_controller|child_process|internal\/test_runner\/)/;
const DOM = /[\\/]node_modules[\\/](?:jsdom|@?happy-dom)[\\/]/;
const RUNNER = new RegExp(RUNNERS.map(({ files }) => files.source).join('|'));

const modules = Reflect.get(builtin('node:module'), '_cache') as Record<string, NodeJS.Module>;
/** A rewritten file loads us first. Node keeps no such list of ES modules, which count as newer. */
const olderFiles = isSandboxed
  ? undefined
  : new Set(Object.keys(modules).filter((file) => modules[file]?.loaded));

function isOlder(file: string): boolean {
  // Node's own loaders serve only what is outside a sandbox.
  return olderFiles?.has(file) ?? (file in modules || file.startsWith('file:'));
}

const isTimeout = (site: NodeJS.CallSite, file: string): boolean =>
  RUNNERS.some((runner) => runner.setsTimeoutInTest?.(file, site));

/** The nearest frame outside Node and the DOM decides. */
export function findCaller(inTest: boolean): Caller {
  let through: 'housekeeping' | 'test' | undefined;
  for (const site of callSites()) {
    const file = site.getFileName();
    if (!file || file.startsWith(__dirname) || PLUMBING.test(file)) continue;
    if (inTest ? !through && isTimeout(site, file) : RUNNER.test(file)) return 'runner';
    if (!inTest && RUNNERS.some(({ reporterFiles }) => reporterFiles?.test(file)))
      return 'reporter';
    if (file === 'node:internal/http') return 'date-header';
    if (WAITING_API.test(file) || DOM.test(file)) through = 'test';
    else if (file.startsWith('node:')) through ??= 'housekeeping';
    else return through ?? (!inTest && isOlder(file) ? 'other' : 'test');
  }
  return through ?? (inTest ? 'test' : 'other');
}
