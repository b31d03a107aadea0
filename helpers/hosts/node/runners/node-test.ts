import type { RunnerLink } from '../../../contract/host';
import { movedOnAt, throwing } from '../../shared/runner-call';
import { ASSUMED_TIMEOUT_MS } from '../limits';
import { timeoutOf, type Invocation, type NodeRunner } from './runner';

interface TestContext {
  name: string;
  fullName?: string;
  signal: AbortSignal;
  error?: { failureType?: string } | null;
  diagnostic(text: string): void;
  after(hook: () => void): void;
}

const NO_TIMEOUT: RunnerLink = {
  timeoutMs: () => ASSUMED_TIMEOUT_MS,
  extendTimeout: () => undefined,
};

const STRAY_ERRORS = new Set<unknown>(['uncaughtException', 'unhandledRejection']);

function link(call: Invocation): RunnerLink | undefined {
  const { declaration } = call;
  const t = call.args[0] as TestContext | undefined;
  if (typeof t?.diagnostic !== 'function') return undefined;
  // The signal aborts on any end that is not the callback's own.
  const hasTimedOut = (): boolean => !STRAY_ERRORS.has(t.error?.failureType);
  const deadline = call.takeDeadline(false);
  return {
    ...(deadline ? timeoutOf(deadline) : NO_TIMEOUT),
    key: () => t,
    // On Node 20, `fullName` throws in a hook of the whole file.
    title: declaration.hook === 'suite' ? undefined : (t.fullName ?? t.name),
    onMovedOn: declaration.hook ? undefined : movedOnAt(t.signal, hasTimedOut),
    afterHooks: (check) => t.after(throwing(check)),
  };
}

export const nodeTest: NodeRunner = {
  files: /^node:internal\/test_runner\/(?!mock)/,
  // A subtest's timeout.
  setsTimeoutInTest: (file, site) =>
    file === 'node:internal/test_runner/test' && site.getFunctionName() === 'stopTest',
  link,
};
