import type { RunnerLink } from '../../../contract/host';
import type { Runner, RunnerCall } from '../../shared/runner-call';
import { interceptTimeout, type NativeTimeout } from '../native-timeout';

export interface Invocation extends RunnerCall {
  /** The real timer that the runner set just before. See integrations/timers/adoption.ts. */
  takeDeadline(this: void, isSetLast: boolean): NativeTimeout | undefined;
}

export interface NodeRunner extends Runner<Invocation> {
  /** Its own code. The timers that this sets outside a test stay real. */
  readonly files: RegExp;
  /** The same, for its code that times no test. */
  readonly reporterFiles?: RegExp;
  /** Whether a timer that this frame sets from inside a test is a timeout, which stays real too. */
  setsTimeoutInTest?(file: string, site: NodeJS.CallSite): boolean;
}

/** Matches the files of the packages whose names match the pattern. */
export const packages = (names: string): RegExp =>
  new RegExp(`/node_modules/(?:${names})/`.replaceAll('/', String.raw`[\\/]`));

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
