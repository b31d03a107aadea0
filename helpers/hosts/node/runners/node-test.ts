import type { RunnerLink } from '../../../contract/host';
import { movedOnAt, throwing } from '../../shared/runner-call';
import { timeoutOf, type Invocation } from './invocation';

interface TestContext {
  name: string;
  fullName?: string;
  signal: AbortSignal;
  error?: { failureType?: string } | null;
  diagnostic(text: string): void;
  after(hook: () => void): void;
}

/** With no timeout to go by, a wait of minutes was hardly meant to be real. */
const NO_TIMEOUT: RunnerLink = { timeoutMs: () => 15_000, extendTimeout: () => undefined };

const STRAY_ERRORS = new Set<unknown>(['uncaughtException', 'unhandledRejection']);

export function linkNodeTest(call: Invocation): RunnerLink | undefined {
  const {
    declaration,
    args: [first],
  } = call;
  const t = first as TestContext | undefined;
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
