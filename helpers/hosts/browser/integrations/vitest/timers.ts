/**
 * Vitest keeps a set of timers out of reach of fake ones. Its own timeouts must stay real. Its polls
 * must keep to the page's clock, or one would accept what comes a minute late.
 */
import { Activity, type RunnerLink } from '../../../../contract/host';
import { LOCATOR_CLOCK } from '../../../../contract/wire/page';
import type { Method } from '../../../shared/patches';
import type { PageKit } from '../../kit';
import { captureOrigin } from '../../stack';
import type { PageTimers } from '../timers';

const SETS_DEADLINE = /runWithTimeout/;
/** A locator sleeps on these timers, but counts its timeout on a clock that it has saved. */
const IS_LOCATOR = /findElement/;

/** Returns what links a callback to the timeout that Vitest has just set for it. */
export function shareTimers(
  { time, work, patches }: PageKit,
  timers: PageTimers,
): () => RunnerLink['onMovedOn'] {
  let lastDeadline: { listener?: (timedOut: boolean) => void } | undefined;
  let locatorsReadOurClock = false;

  function setTimeout(callback: Method, ...rest: unknown[]): number {
    const stack = time.isBetweenTests() ? undefined : captureOrigin().stack;
    // Under a running callback, the frame that has set its deadline is on the stack too.
    if (stack === undefined || (SETS_DEADLINE.test(stack) && !time.context()?.test.isActive)) {
      const deadline: typeof lastDeadline = (lastDeadline = {});
      return timers.setReal('timeout', [() => (deadline.listener?.(true), callback()), ...rest]);
    }
    const isOffClock = !locatorsReadOurClock && IS_LOCATOR.test(stack);
    const end = isOffClock && work.hold('a locator', Activity.OwnClock);
    return timers.set('timeout', [end ? () => (end(), callback()) : callback, ...rest]);
  }
  const setInterval: Method = (...args) =>
    time.isBetweenTests() ? timers.setReal('interval', args) : timers.set('interval', args);

  patches.define(globalThis, Symbol.for(LOCATOR_CLOCK), {
    value: () => ((locatorsReadOurClock = true), Math.floor(time.monotonic())),
  });
  const ours = { ...timers.functions, setTimeout, setInterval };
  for (const key of Object.getOwnPropertySymbols(globalThis)) {
    if (key.description !== 'vitest:SAFE_TIMERS') continue;
    Object.assign(Reflect.get(globalThis, key) as object, ours);
  }

  return () => {
    const deadline = lastDeadline;
    lastDeadline = undefined;
    return deadline && ((listener) => (deadline.listener = listener));
  };
}
