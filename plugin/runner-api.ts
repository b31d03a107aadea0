/** The names that runners give to tests and hooks, and how their chains continue. */
import type { HookKind } from '../helpers/contract/wire/protocol';

export const RUNNER_MODULES = [
  '@jest/globals',
  'vitest',
  'mocha',
  'node:test',
  'ava',
  '@fast-check/jest',
  '@fast-check/vitest',
  '@fast-check/ava',
];

/** Shared Gherkin steps take these as parameters, with no import in sight. */
export const STEP_NAME = '(?:[gG]iven|[wW]hen|[tT]hen|[aA]nd|[bB]ut)';

/** What an expression such as `test.only.each` stands for. Each step of its chain gives a new one. */
export type RunnerValue =
  /** A runner's module, or the first argument that it passes to a test. */
  | { is: 'module' | 'context'; from?: string }
  /** The global object, or a module of the project's own. */
  | { is: 'global' | 'local' }
  /** Anything from another package. With `isNamed`, it has the name of a test or a Gherkin step. */
  | { is: 'library'; isNamed?: true }
  | Declarer
  /** A call returns `makes`, as with `test.each` or `itIf`. With `orDeclarer`, it may declare a test too. */
  | { is: 'factory'; makes: RunnerValue; orDeclarer?: true; takesFixtures?: true };

/** A function that declares a test or a hook. */
export interface Declarer {
  is: 'declarer';
  hook?: HookKind;
  from?: string;
  each?: true;
  concurrent?: true;
  /** Its callback is handed a function that runs the test or the suite. */
  around?: true;
  /** Only its name suggests that it declares a test: a runner's own name, or a wrapper's. */
  guessed?: 'runner' | 'wrapper';
  /** A library's function, whose callback may be a test or a step of one. */
  step?: true;
  /** A hook that a running test adds. */
  isCleanUp?: boolean;
}

const HOOKS = new Map<string, HookKind>([
  ['beforeEach', 'beforeEach'],
  ['afterEach', 'afterEach'],
  ['beforeAll', 'suite'],
  ['afterAll', 'suite'],
  ['before', 'suite'],
  ['after', 'suite'],
  ['aroundEach', 'beforeEach'],
  ['aroundAll', 'suite'],
  ['onTestFinished', 'afterEach'],
  ['onTestFailed', 'afterEach'],
]);

const TESTS = ['test', 'it', 'fit', 'specify'];

export const GLOBAL_NAMES = [...TESTS, ...HOOKS.keys()];

export const GLOBAL_OBJECTS = ['globalThis', 'global', 'window', 'self'];

/** How wrappers are named: `itIf`, `testWithDatabase`, `integrationTest`. */
export const WRAPPER_PREFIX = '(?:it|test)[A-Z_]\\w*';
export const WRAPPER_SUFFIX = '(?:Test(?<=[a-z]Test)|It(?<=[a-z]It))';
const WRAPPER_NAME = new RegExp(`^${WRAPPER_PREFIX}$|${WRAPPER_SUFFIX}$`);

const MODIFIERS = new Set(
  'only skip todo failing fails expectFailure sequential serial always'.split(' '),
);
const TABLES = new Set(['each', 'for', 'prop']);
const CONDITIONS = new Set(['skipIf', 'runIf']);
const EXTENSIONS = new Set(['extend', 'override', 'scoped']);

/** All that can follow `test.` */
export const MEMBER_NAMES = [
  ...GLOBAL_NAMES,
  ...MODIFIERS,
  ...TABLES,
  ...CONDITIONS,
  ...EXTENSIONS,
  'concurrent',
];

export function declarerNamed(name: string, from?: string): Declarer | undefined {
  const hook = HOOKS.get(name);
  if (!hook && !TESTS.includes(name)) return undefined;
  const around = name.startsWith('around') || undefined;
  return { is: 'declarer', hook, from, around, isCleanUp: name.startsWith('onTest') };
}

const NAMED_IN_LIBRARY: RunnerValue = { is: 'library', isNamed: true };
const ONLY_STEP_NAME = new RegExp(`^${STEP_NAME}$`);

export const stepNamed = (name: string): RunnerValue | undefined =>
  ONLY_STEP_NAME.test(name) ? NAMED_IN_LIBRARY : undefined;

/** A user's function, which takes either the test or a condition for it: `itIf(isLinux)(…)`. */
export const wrapperOf = (makes: Declarer): RunnerValue => ({
  is: 'factory',
  makes,
  orDeclarer: true,
});

/** What calling the value declares, if anything. */
export function calledAs(value: RunnerValue | undefined): Declarer | undefined {
  // The default export of AVA, of `node:test` and of a user's own module is `test` itself.
  if (value?.is === 'module') return declarerNamed('test', value.from);
  if (value?.is === 'library')
    return { is: 'declarer', guessed: value.isNamed ? 'runner' : 'wrapper', step: true };
  if (value?.is === 'factory') return value.orDeclarer && calledAs(value.makes);
  return value?.is === 'declarer' ? value : undefined;
}

function guessedFrom(name: string): RunnerValue | undefined {
  // These two names are too common for other things.
  const named = name === 'before' || name === 'after' ? undefined : declarerNamed(name);
  if (named) return { ...named, guessed: 'runner' };
  return WRAPPER_NAME.test(name) ? wrapperOf({ is: 'declarer', guessed: 'wrapper' }) : undefined;
}

export function memberOf(value: RunnerValue | undefined, name: string): RunnerValue | undefined {
  if (!value) return undefined;
  if (value.is === 'global') return declarerNamed(name);
  if (value.is === 'local') return guessedFrom(name);
  if (value.is === 'library') {
    const hook = /^(?:before|after)(?:Each|All)/i.test(name) && (HOOKS.get(name) ?? 'suite');
    if (hook) return { is: 'declarer', hook, guessed: 'runner' };
    return TESTS.includes(name) ? NAMED_IN_LIBRARY : (stepNamed(name) ?? value);
  }
  if (value.is === 'module' && name === 'default') return value;
  if (value.is === 'context') {
    // The context of `node:test` declares subtests and hooks, and Vitest's only clean-ups.
    const named = declarerNamed(name, value.from);
    return value.from === 'node:test' || named?.isCleanUp ? named : undefined;
  }

  const declarer = calledAs(value);
  if (!declarer) return undefined;
  const named = declarerNamed(name, declarer.from);
  if (named) return { ...named, guessed: declarer.guessed };
  if (MODIFIERS.has(name)) return declarer;
  if (name === 'concurrent') return { ...declarer, concurrent: true };
  if (TABLES.has(name)) return { is: 'factory', makes: { ...declarer, each: true } };
  if (EXTENSIONS.has(name)) return { is: 'factory', makes: declarer, takesFixtures: true };
  return CONDITIONS.has(name) ? { is: 'factory', makes: declarer } : undefined;
}
