import type { VirtualTime } from '../../run/virtual-time';

/**
 * Call just before something reads the true clock for the test. Time may skip as usual, as long as it
 * has really passed by then. Returns false if that wait is not to be had.
 */
export function meetTrueClock(time: VirtualTime, mostMsForEarlierTests?: number): boolean {
  const hasPassed = time.calendar.makeUpForSkips();
  return time.calendar.meetTrueDate(mostMsForEarlierTests) && hasPassed;
}
