/** `performance.now`, and the times that the page counts by it. */
import { patchUserTiming } from '../../shared/user-timing';
import type { PageIntegration } from '../kit';
import { native } from '../natives';

interface PageClock {
  /** `performance.now()`, but not counted toward a spin. Nothing if the test sees the real one. */
  now(): number | undefined;
  /** Turns the real time of the current frame into ours. */
  frameTime(real: number): number;
}

export const performance: PageIntegration<PageClock> = {
  name: 'performance',
  install({ time, patches }) {
    // The timeline began just now. Rounded up, no reading lies before one that was taken earlier.
    const origin = Math.ceil((native.performanceNow() - time.peekMonotonic()) * 1024) / 1024;
    const read = (): number => origin + time.monotonic();
    patchUserTiming(native.performance, patches, read, Performance.prototype);

    const now = (): number | undefined =>
      time.wantsRealTimers() && time.skipped === 0 ? undefined : origin + time.peekMonotonic();
    let frame = { real: NaN, shown: NaN, skipped: NaN };
    function frameTime(real: number): number {
      const [shown, skipped] = [now(), time.skipped];
      if (shown === undefined) return real;
      if (frame.real !== real || frame.skipped !== skipped) frame = { real, shown, skipped };
      return frame.shown;
    }
    return { now, frameTime };
  },
};
