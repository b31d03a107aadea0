import type { RunnerLink } from '../../contract/host';
import type { Declaration } from '../../contract/wire/protocol';

/** How the runner has called a callback. */
export interface RunnerCall {
  declaration: Declaration;
  self: unknown;
  args: unknown[];
}

/** All that the runtime knows of one test runner. A host has a list of them. */
export interface Runner<Call = RunnerCall> {
  /** Returns nothing unless it is this runner that makes the call. */
  link(call: Call): RunnerLink | undefined;
}

const latestListeners = new WeakMap<AbortSignal, () => void>();

/** A test and all its hooks share one signal, and Node warns of more than ten listeners. */
export function movedOnAt(
  signal: AbortSignal | undefined,
  hasTimedOut = (): boolean => true,
): RunnerLink['onMovedOn'] {
  return (listener) => {
    if (!signal) return;
    if (!latestListeners.has(signal)) {
      signal.addEventListener('abort', () => latestListeners.get(signal)?.(), { once: true });
    }
    latestListeners.set(signal, () => listener(hasTimedOut()));
  };
}

/** Turns a check into a hook that fails by throwing. */
export function throwing(check: () => Error | undefined): () => void {
  return () => {
    const error = check();
    if (error) throw error;
  };
}
