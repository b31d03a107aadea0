import type { RunnerLink } from '../../../contract/host';
import { packages, type Invocation, type NodeRunner } from './runner';

interface ExecutionContext {
  title: string;
  context: unknown;
  deepEqual: unknown;
  log(text: string): void;
  teardown(hook: () => void): void;
}

const DEFAULT_TIMEOUT_MS = 10_000;

function link({ declaration, args: [first] }: Invocation): RunnerLink | undefined {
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

export const ava: NodeRunner = {
  files: packages('ava'),
  // It has neither spies nor polling helpers, so each timer that it sets is a timeout.
  setsTimeoutInTest: (file) => ava.files.test(file),
  link,
};
