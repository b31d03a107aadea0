import './load';
import type { FullEntry } from './entry';
import type * as errors from '../contract/api/errors';
import { RUNTIME_GLOBAL } from '../contract/wire/protocol';
import type { DelayOptions, Options, Scope } from '../contract/api/types';

export type {
  DelayOptions,
  ExploreOptions,
  FiredTimer,
  Job,
  Options,
  PendingTimer,
  Scope,
} from '../contract/api/types';

const helpers = (Reflect.get(globalThis, RUNTIME_GLOBAL) as FullEntry).helpers();

/** The scope of the running test, from any file. */
export const scope: Scope = helpers.scope;

/** Resolves after `ms`. Rejects when `signal` aborts, or when the job that called it is cancelled. */
export const delay: (ms: number, options?: DelayOptions) => Promise<void> = helpers.delay;

/** Runs `body` on the virtual clock, for use without Babel. */
export const runTest: <T>(body: (scope: Scope) => T, options?: Options) => Promise<Awaited<T>> =
  helpers.runTest;

export const DeadlockError: typeof errors.DeadlockError = helpers.DeadlockError;
export type DeadlockError = errors.DeadlockError;

export const RunawayTimersError: typeof errors.RunawayTimersError = helpers.RunawayTimersError;
export type RunawayTimersError = errors.RunawayTimersError;

export const LeakedTimersError: typeof errors.LeakedTimersError = helpers.LeakedTimersError;
export type LeakedTimersError = errors.LeakedTimersError;
