import type { RunnerLink } from '../../../contract/host';
import type { Invocation } from './invocation';

interface ExecutionContext {
  title: string;
  context: unknown;
  deepEqual: unknown;
  log(text: string): void;
  teardown(hook: () => void): void;
}

const DEFAULT_TIMEOUT_MS = 10_000;

export function linkAva({ declaration, args: [first] }: Invocation): RunnerLink | undefined {
  const t = first as ExecutionContext | undefined;
  if (typeof t?.teardown !== 'function' || !t.deepEqual) return undefined;
  const note = (text: string): void => t.log(text);
  return {
    neverDone: true,
    timeoutMs: () => DEFAULT_TIMEOUT_MS,
    key: () => t.context,
    title: t.title.replace(/^\w+ (?:hook|function) for /, ''),
    // Only `t.timeout()` gets to the teardown of a test that is still running.
    onMovedOn: !declaration.hook ? (listener) => t.teardown(() => listener(true)) : undefined,
    note,
    explainTimeout: note,
  };
}
