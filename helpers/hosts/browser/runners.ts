import type { RunnerLink } from '../../contract/host';
import type { Runner, RunnerCall } from '../shared/runner-call';
import type { PageTimers } from './integrations/timers';
import { TIMED_OUT_SHARE } from './limits';
import { realNow } from './natives';
import type { PageWork } from './page-work';
import { takeUnseenTimer } from './real-timers';

let tellMovedOn: (() => void) | undefined;

/** Ends the last callback, for a runner that calls one at a time and does not say when it moves on. */
export function moveOn(): void {
  tellMovedOn?.();
  tellMovedOn = undefined;
}

/** `runTest` and wrappers are called by the user's code, in the middle of a test. */
export const isByRunner = ({ declaration }: RunnerCall): boolean =>
  declaration.line !== 0 && !declaration.guessed;

/** Links each callback to its runner, and tells `work` where one test ends and the next begins. */
export function createLinker(
  runners: Runner[],
  work: PageWork,
  timers: PageTimers | undefined,
): (call: RunnerCall) => RunnerLink {
  let lastKey: unknown;
  return (call) => {
    let known: RunnerLink | undefined;
    for (const runner of runners) known ??= runner.link(call);
    const link = known ?? { serial: true };
    if (!isByRunner(call)) return link;

    if (!known) timers?.keepLastTimerReal();
    moveOn();
    const key = link.key?.();
    if (key === undefined || key !== lastKey) work.startTest(call.declaration.hook === 'suite');
    lastKey = key;
    // The runner has just set its own timeout.
    takeUnseenTimer();
    if (!link.serial || link.onMovedOn) return link;

    const startedAt = realNow();
    const hasTimedOut = (): boolean =>
      realNow() - startedAt >= (link.timeoutMs?.() ?? Infinity) * TIMED_OUT_SHARE;
    return { ...link, onMovedOn: (listener) => (tellMovedOn = () => listener(hasTimedOut())) };
  };
}
