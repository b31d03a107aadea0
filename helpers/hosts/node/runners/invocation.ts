import type { RunnerLink } from '../../../contract/host';
import type { RunnerCall } from '../../shared/runner-call';
import { interceptTimeout, type NativeTimeout } from '../sources/adopted-timer';

export interface Invocation extends RunnerCall {
  /** The real timer that the runner set just before. See `NativeTimers`. */
  takeDeadline(this: void, isSetLast: boolean): NativeTimeout | undefined;
}

/** All that a runner's own timer tells, for one that sets it right before the callback. */
export function linkByDeadline({ declaration, takeDeadline }: Invocation): RunnerLink {
  // `runTest` and a wrapper are called by the user's code, which may have set a timer since.
  const deadline = takeDeadline(declaration.line > 0 && !declaration.guessed);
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
