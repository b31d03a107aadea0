/**
 * Vitest keeps a set of timers out of reach of fake ones. Its own timeouts must stay real. Its polls
 * must keep to the page's clock, or one would accept what comes a minute late.
 */
import { Activity, type RunnerLink } from '../../../contract/host';
import { LOCATOR_CLOCK } from '../../../contract/wire/page';
import type { VirtualTime } from '../../../run/virtual-time';
import type { Method } from '../../shared/patches';
import type { PageTimers } from '../sources/timers';
import { stackText } from '../stack';
import type { Tracker } from '../work/tracker';

const SETS_DEADLINE = /runWithTimeout/;
/** It sleeps on these timers, but counts its timeout on a clock of its own choice. */
const IS_LOCATOR = /findElement/;

export class VitestTimers {
  /** Set right before the callback that it is for. */
  private deadline: { listener?: (timedOut: boolean) => void } | undefined = undefined;
  private locatorsReadOurClock = false;

  constructor(
    private readonly time: VirtualTime,
    private readonly tracker: Tracker,
    private readonly timers: PageTimers,
  ) {
    const ours: Record<string, Method> = {
      setTimeout: (...args) => this.setTimeout(args),
      setInterval: (...args) =>
        time.isBetweenTests() ? timers.setReal('interval', args) : timers.set('interval', args),
    };
    Object.defineProperty(globalThis, Symbol.for(LOCATOR_CLOCK), {
      value: () => ((this.locatorsReadOurClock = true), Math.floor(time.monotonic())),
    });
    for (const key of Object.getOwnPropertySymbols(globalThis)) {
      if (key.description !== 'vitest:SAFE_TIMERS') continue;
      Object.assign(Reflect.get(globalThis, key) as object, timers.functions, ours);
    }
  }

  /** Nothing else tells that a hook has timed out. */
  movedOnAtDeadline(): RunnerLink['onMovedOn'] {
    const { deadline } = this;
    this.deadline = undefined;
    return deadline && ((listener) => (deadline.listener = listener));
  }

  private setTimeout([given, ...rest]: unknown[]): number {
    const { time, timers } = this;
    const callback = given as Method;
    const stack = time.isBetweenTests() ? undefined : stackText();
    // Under a running callback, the frame that has set its deadline is on the stack too.
    if (stack === undefined || (SETS_DEADLINE.test(stack) && !time.context()?.test.isActive)) {
      const deadline: VitestTimers['deadline'] = (this.deadline = {});
      return timers.setReal('timeout', [() => (deadline.listener?.(true), callback()), ...rest]);
    }
    if (this.locatorsReadOurClock || !IS_LOCATOR.test(stack))
      return timers.set('timeout', [callback, ...rest]);
    const end = this.tracker.hold('a locator', Activity.OwnClock);
    return timers.set('timeout', [() => (end(), callback()), ...rest]);
  }
}
