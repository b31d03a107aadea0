/** The names that runners give to tests and hooks, and how their chains continue. */
import type { HookKind } from '../helpers/contract/protocol';

export const RUNNER_MODULES = ['@jest/globals', 'vitest', 'mocha', 'node:test', 'ava'];

/** What an expression stands for, as far as it has been read from the left. */
export type RunnerValue =
  | { is: 'module' | 'context'; from: string }
  | { is: 'declarer'; hook?: HookKind; from?: string; each?: true; concurrent?: true }
  | { is: 'factory'; makes: RunnerValue };

export type Declarer = Extract<RunnerValue, { is: 'declarer' }>;

const HOOKS = new Map<string, HookKind>([
  ['beforeEach', 'beforeEach'],
  ['afterEach', 'afterEach'],
  ['beforeAll', 'suite'],
  ['afterAll', 'suite'],
  ['before', 'suite'],
  ['after', 'suite'],
]);

const TESTS = ['test', 'it', 'fit', 'specify'];

export const GLOBAL_NAMES = [...TESTS, ...HOOKS.keys()];

const MODIFIERS = new Set(
  'only skip todo failing fails expectFailure sequential serial always'.split(' '),
);
const TABLES = new Set(['each', 'for']);
const DERIVATIONS = new Set(['skipIf', 'runIf', 'extend', 'override']);

export function declarerNamed(name: string, from?: string): Declarer | undefined {
  const hook = HOOKS.get(name);
  return hook || TESTS.includes(name) ? { is: 'declarer', hook, from } : undefined;
}

/** The default export of AVA, of `node:test` and of a user's own module is `test` itself. */
export function calledAs(value: RunnerValue | undefined): Declarer | undefined {
  if (value?.is === 'module') return declarerNamed('test', value.from);
  return value?.is === 'declarer' ? value : undefined;
}

export function memberOf(value: RunnerValue | undefined, name: string): RunnerValue | undefined {
  if (!value || value.is === 'factory') return undefined;
  if (value.is === 'module' && name === 'default') return value;
  const named = declarerNamed(name, value.from);
  if (named) return named;

  const declarer = calledAs(value);
  if (!declarer) return undefined;
  if (MODIFIERS.has(name)) return declarer;
  if (name === 'concurrent') return { ...declarer, concurrent: true };
  if (TABLES.has(name)) return { is: 'factory', makes: { ...declarer, each: true } };
  return DERIVATIONS.has(name) ? { is: 'factory', makes: declarer } : undefined;
}
