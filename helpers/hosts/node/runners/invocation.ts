import type { Site } from '../../../contract/protocol';
import type { RunnerLink } from '../../../contract/host';
import { interceptTimeout, type NativeTimeout } from '../sources/adopted-timer';

/** How the runner has called a callback. */
export interface Invocation {
  site: Site;
  self: unknown;
  args: unknown[];
  /** The real timer that the runner set just before. See `NativeTimers`. */
  takeDeadline(this: void, isSetLast: boolean): NativeTimeout | undefined;
}

/** All that a runner's own timer tells, for one that sets it right before the callback. */
export function linkByDeadline({ site, takeDeadline }: Invocation): RunnerLink {
  // `runTest` and a wrapper are called by the user's code, which may have set a timer since.
  const deadline = takeDeadline(site.line > 0 && !site.guessed);
  return { ...timeoutOf(deadline), onMovedOn: movedOnBy(deadline) };
}

export function timeoutOf(deadline: NativeTimeout | undefined): RunnerLink {
  const ms = deadline?._idleTimeout;
  return { timeoutMs: () => ms, extendTimeout: deadline && (() => void deadline.refresh()) };
}

/** A runner that is through with a callback, for whatever reason, fires or clears its timeout. */
function movedOnBy(deadline: NativeTimeout | undefined): RunnerLink['onMovedOn'] {
  return (listener) => {
    let callback = deadline?._onTimeout;
    if (!deadline || !callback) return;
    interceptTimeout(
      deadline,
      function (...args) {
        listener(true);
        callback?.apply(this, args);
      },
      (assigned) => {
        callback = assigned;
        if (!assigned) listener(false);
      },
    );
  };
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
