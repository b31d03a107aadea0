import type { RunnerLink } from '../host';
import { throwing, type Invocation } from './invocation';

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
  const { signal } = t;
  return {
    key: () => t,
    title: t.fullName ?? t.name,
    // It aborts on any end that is not the callback's own, and does not say which.
    onMovedOn: !site.hook
      ? (listener) => signal.addEventListener('abort', () => listener(true), { once: true })
      : undefined,
    afterHooks: (check) => t.after(throwing(check)),
  };
}
