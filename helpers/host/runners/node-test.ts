import type { RunnerLink } from '../host';
import { movedOnAt, throwing, type Invocation } from './invocation';

interface TestContext {
  name: string;
  fullName?: string;
  signal: AbortSignal;
  diagnostic(text: string): void;
  after(hook: () => void): void;
}

export function linkNodeTest({ site, args: [first] }: Invocation): RunnerLink | undefined {
  const t = first as TestContext | undefined;
  if (typeof t?.diagnostic !== 'function') return undefined;
  return {
    key: () => t,
    title: t.fullName ?? t.name,
    // It aborts on any end that is not the callback's own, and does not say which.
    onMovedOn: site.hook ? undefined : movedOnAt(t.signal),
    afterHooks: (check) => t.after(throwing(check)),
  };
}
