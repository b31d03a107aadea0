import type { VirtualTime } from '../../../run/virtual-time';
import { patchDate } from '../../shared/date';
import { patchIntl } from '../../shared/intl';
import { Patches } from '../../shared/patches';
import { patchTemporal } from '../../shared/temporal';
import { patchUserTiming } from '../../shared/user-timing';
import { native } from '../natives';
import type { Tracker } from '../work/tracker';
import { patchCookies } from './cookies';
import { patchDelays } from './delays';
import { patchStamps } from './stamps';
import { PageTimers } from './timers';

/** Every source of time in a page. They stay for as long as the page does. */
export class Sources {
  readonly timers: PageTimers;
  readonly frameTime: (realStamp: number) => number;
  private readonly patches = new Patches();

  constructor(
    private readonly time: VirtualTime,
    tracker: Tracker,
    loop: { readonly turns: number },
  ) {
    // The timeline began just now. Rounded up, no reading lies before one that was taken earlier.
    const origin = Math.ceil((native.performanceNow() - time.peekMonotonic()) * 1024) / 1024;
    const now = (): number => origin + time.monotonic();
    this.timers = new PageTimers(time, tracker, loop);
    this.reinstall();
    patchUserTiming(native.performance, this.patches, now, Performance.prototype);
    patchDelays(time, tracker);
    patchCookies(time, tracker);
    this.frameTime = patchStamps({
      now: () => origin + time.peekMonotonic(),
      isReal: () => time.wantsRealTimers() && time.skipped === 0,
      skipped: () => time.skipped,
    });
  }

  /** Takes back the sources that another library has restored to the page's own. */
  reinstall(): void {
    const { time, patches } = this;
    this.timers.install();
    patchIntl(time, patches);
    if (patchDate(globalThis, patches, () => time.wall())) patchTemporal(time, patches);
  }
}
