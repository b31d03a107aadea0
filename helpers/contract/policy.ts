/**
 * All that changes when a test uses `scope`. docs/api.md has the same table for users.
 *
 * An ordinary test was written for real timers, so we imitate them wherever it could tell. A
 * scripted test, one that uses `scope`, was written for the virtual clock, and counts on readings
 * that never depend on the machine. Ask the policy, and never whether a test uses `scope`.
 */
export const ORDINARY = {
  /**
   * It skips without being asked to: under `VIRTUAL_TIME=off`, in opt-in mode, in a page without
   * the option `browser`, and in a synchronous callback.
   */
  isAlwaysVirtual: false,
  /** The exact clock turns natural after long work, or beside a concurrent test that is natural. */
  letsWorkTakeTime: true,
  /** An unref'd worker or child that may yet reply keeps time to real speed. */
  waitsForReplies: true,
  /** Its date is kept in step with the true one, by moving it or by really waiting. */
  followsTrueDate: true,
  /** The date ticks, so that a DOM event comes later than its listeners. */
  ticksForEvents: true,
  /** In a page, a delay of 0 is a plain task, and deeply nested timers take 4 ms. */
  followsPageDelays: true,
  /** In a page, the timers that it leaves may fire in the runner's gap before the next test. */
  countsRunnerGap: true,
  /** The `races` command may disturb it. */
  isSearched: true,
  /** It can run on real timers. So `report` counts its skips as saved, and notes suggest that. */
  runsOnRealTimers: true,
};

export type Policy = Readonly<typeof ORDINARY>;

export const SCRIPTED: Policy = {
  isAlwaysVirtual: true,
  letsWorkTakeTime: false,
  waitsForReplies: false,
  followsTrueDate: false,
  ticksForEvents: false,
  followsPageDelays: false,
  countsRunnerGap: false,
  isSearched: false,
  runsOnRealTimers: false,
};

export const policyOf = (test: { usesScope?: boolean } | undefined): Policy =>
  test?.usesScope ? SCRIPTED : ORDINARY;
