import type { RunnerLink } from '../../../contract/host';
import { movedOnAt, throwing, type Invocation } from './invocation';

interface TestContext {
  name: string;
  fullName?: string;
  signal: AbortSignal;
  error?: { failureType?: string } | null;
  diagnostic(text: string): void;
  after(hook: () => void): void;
}

const STRAY_ERRORS = new Set<unknown>(['uncaughtException', 'unhandledRejection']);

export function linkNodeTest({ site, args: [first] }: Invocation): RunnerLink | undefined {
  const t = first as TestContext | undefined;
  if (typeof t?.diagnostic !== 'function') return undefined;
  // The signal aborts on any end that is not the callback's own.
  const hasTimedOut = (): boolean => !STRAY_ERRORS.has(t.error?.failureType);
  return {
    key: () => t,
    // On Node 20, `fullName` throws in a hook of the whole file.
    title: site.hook === 'suite' ? undefined : (t.fullName ?? t.name),
    onMovedOn: site.hook ? undefined : movedOnAt(t.signal, hasTimedOut),
    afterHooks: (check) => t.after(throwing(check)),
  };
}
