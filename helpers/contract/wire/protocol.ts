/**
 * The calls that the plugin emits. Runners cache transformed files across upgrades of this package,
 * so nothing here may change its meaning: add optional fields, or a `v2` beside `v1`.
 */
import type { Options, Scope } from '../api/types';

/** A rewritten file imports one of these first. They differ in whether they start the clock. */
export const RUNTIME_MODULES = {
  always: 'babel-plugin-virtual-time/helpers',
  /** Starts the clock in a page too, where `unlessOff` starts nothing. */
  anywhere: 'babel-plugin-virtual-time/helpers/start',
  unlessOff: 'babel-plugin-virtual-time/helpers/inject',
  never: 'babel-plugin-virtual-time/helpers/load',
  /** Follows one of those, in a file with the option `serverClocks`. */
  servers: 'babel-plugin-virtual-time/helpers/servers',
} as const;

/** A global, because Jest's automock empties every export of an imported module. */
export const RUNTIME_GLOBAL = '__virtualTime';

export type HookKind = 'beforeEach' | 'afterEach' | 'suite';

/** What the plugin knows about one call of `test` or of a hook. The usual case is short. */
export interface Declaration {
  line: number;
  /** Absent for a test. */
  hook?: HookKind;
  /** Absent for an async function or generator. `unknown`: only calling it can tell. */
  body?: 'sync' | 'unknown';
  /** `real`: opted out. `passive`: a hook that has not opted in, though its test may have. */
  time?: 'real' | 'passive';
  /** A table supplies the arguments, so a function among them need not be `done`. */
  each?: true;
  concurrent?: true;
  /** A hook whose callback is handed a function that runs the test or the suite. */
  around?: true;
  /** Only its name suggests a test. Called within a running test, it is a part of that one. */
  guessed?: true;
  /** A library calls it, perhaps as one part of a test that the library has declared. */
  step?: true;
  /** A `@virtual-time` comment applies to it. */
  marked?: true;
  usesScope?: true;
  /** The callback reads `scope.timeline`, so every timer should note where it was made. */
  usesTimeline?: true;
  options?: Options;
}

export interface FileInfo {
  path: string;
  options?: Options;
  /** From a comment that covers the whole file. It holds while the file loads. */
  timeZone?: string;
  /** In a page, all its tests are on the clock. */
  browser?: true;
  /** Code outside its inline callbacks uses `scope`, for whichever test calls it. */
  sharesScope?: true;
  /** Each starts with a line number. They are printed at run time, as a transform is cached. */
  warnings?: string[];
}

export interface Continuation {
  /** Notes where the test is about to wait, and returns `value` untouched. */
  suspendAt<T>(line: number, column: number, value: T): T;
}

export type Callback = (this: unknown, ...args: unknown[]) => unknown;
export type CallbackFactory = (continuation: Continuation, scope: Scope) => Callback;

/** Its `suspendAt` and `scope` are the running test's, for code outside an inline callback. */
export interface TestFile extends Continuation {
  readonly scope: Scope;
  /** Wraps a callback that is written in the call. */
  callback(declaration: Declaration, factory: CallbackFactory): Callback;
  /** The same with no factory, which a coverage report would count as a function. */
  wrap(declaration: Declaration, callback: Callback): Callback;
  /** Wraps the callback among arguments whose values only the running program knows. */
  among(declaration: Declaration, ...args: unknown[]): unknown[];
  /** Wraps the fixtures among the arguments of `test.extend`. */
  fixtures(declaration: Declaration, ...args: unknown[]): unknown[];
}

export interface Entry {
  v1(file: FileInfo): TestFile;
}
