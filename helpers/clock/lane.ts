/**
 * One test's view of the shared timeline. A test that runs alone sees the timeline as it is. One
 * that is paused while another goes on falls behind, and takes its timers with it.
 */
export class Lane {
  /** How far this test's readings are behind the timeline. */
  lag = 0;
  /** What `setSystemTime` added to the wall clock. */
  wallShift = 0;
  /** The date that the test's code read last, if it has. */
  lastDate: number | undefined = undefined;
  /** The clock's `skipped` when the test began, plus what it has since really waited out. */
  settledSkips = 0;
  /** The time on the timeline at which the test paused. */
  frozenAt: number | undefined = undefined;
  frozenFraction = 0;
  /** The test wants no skipping, so it reads real progress even if others must not see it. */
  followsRealTime = false;
  /** Timers that came up while the lane was frozen. */
  parked: Set<object> | undefined = undefined;

  holdsBack(timer: { due: number }): boolean {
    return this.frozenAt !== undefined && timer.due > this.frozenAt;
  }
}
