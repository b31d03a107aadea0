import type { RunnerLink } from '../../../contract/host';
import { isSandboxed, realm } from '../natives';
import { linkByDeadline, packages, type Invocation, type NodeRunner } from './runner';

interface TestEntry {
  name: string;
  fn: unknown;
  errors: unknown[];
  concurrent?: boolean;
  status?: string | null;
  parent?: { name: string; parent?: TestEntry['parent'] };
}

interface Matchers {
  state: { currentTestIdentity?(): TestEntry | undefined };
}

const MATCHERS = Symbol.for('$$jest-matchers-object');
let stateKey: symbol | undefined;

function circusState(): { currentlyRunningTest?: TestEntry | null } | undefined {
  stateKey ??= Object.getOwnPropertySymbols(realm).find(
    (key) => key.description === 'JEST_STATE_SYMBOL',
  );
  return stateKey && (Reflect.get(realm, stateKey) as object);
}

function fullName({ name, parent }: Pick<TestEntry, 'name' | 'parent'>): string {
  return parent?.parent ? `${fullName(parent)} ${name}` : name;
}

/** Circus marks a test done after its last hook, and reads its errors after that. */
function whenDone(entry: TestEntry, listener: () => void): void {
  const { status } = entry;
  Object.defineProperty(entry, 'status', {
    configurable: true,
    get: () => status,
    set(value: unknown) {
      Object.defineProperty(entry, 'status', { value, writable: true });
      listener();
    },
  });
}

function link(call: Invocation): RunnerLink | undefined {
  const { declaration } = call;
  const state = isSandboxed ? circusState() : undefined;
  if (!state) return undefined;
  const identity = (
    Reflect.get(realm, MATCHERS) as Matchers | undefined
  )?.state.currentTestIdentity?.();
  const running = declaration.concurrent ? undefined : state.currentlyRunningTest;
  const entry = declaration.hook === 'suite' ? undefined : identity?.errors ? identity : running;
  const timed = linkByDeadline(call);
  if (!entry) return { ...timed, serial: true };

  return {
    ...timed,
    // Where Jest can tell concurrent tests apart, it runs hooks for them too.
    serial: !(entry === identity && entry.concurrent),
    key: () => entry,
    title: fullName(entry),
    testCallback: entry.fn,
    explainTimeout: (text) =>
      whenDone(entry, () => entry.errors.push(Object.assign(new Error(text), { stack: text }))),
    afterHooks: (check) =>
      whenDone(entry, () => {
        const error = check();
        if (error) entry.errors.push(error);
      }),
  };
}

export const jest: NodeRunner = {
  files: packages('jest-circus|jest-jasmine2'),
  reporterFiles: packages('jest-runner|jest-worker|@jest/core|@jest/reporters'),
  link,
};
