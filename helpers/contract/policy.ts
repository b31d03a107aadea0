/**
 * All that changes when a test uses `scope`. docs/api.md has the same table for users.
 *
 * An ordinary test was written for real timers, so we imitate them wherever it could tell. A
 * scripted test, one that uses `scope`, was written for the virtual clock, and counts on readings
 * that never depend on the machine. Ask the policy, and never whether a test uses `scope`.
 */
export interface Policy {
  /**
   * It skips without being asked to: under `VIRTUAL_TIME=off`, in opt-in mode, in a page without
   * the option `browser`, and in a synchronous callback.
   */
  readonly isAlwaysVirtual: boolean;
  /** The exact clock turns natural after long work, or beside a concurrent test that is natural. */
  readonly letsWorkTakeTime: boolean;
  /** An unref'd worker or child that may yet reply keeps time to real speed. */
  readonly waitsForReplies: boolean;
  /** Its date is kept in step with the true one, by moving it or by really waiting. */
  readonly followsTrueDate: boolean;
  /** The date ticks, so that a DOM event comes later than its listeners. */
  readonly ticksForEvents: boolean;
  /** In a page, a delay of 0 is a plain task, and deeply nested timers take 4 ms. */
  readonly followsPageDelays: boolean;
  /** In a page, the timers that it leaves may fire in the runner's gap before the next test. */
  readonly countsRunnerGap: boolean;
  /** The `races` command may disturb it. */
  readonly isSearched: boolean;
  /** It can run on real timers, so `report` counts what it skips as saved, and a failure's note suggests that. */
  readonly runsOnRealTimers: boolean;
}

export const ORDINARY: Policy = {
  isAlwaysVirtual: false,
  letsWorkTakeTime: true,
  waitsForReplies: true,
  followsTrueDate: true,
  ticksForEvents: true,
  followsPageDelays: true,
  countsRunnerGap: true,
  isSearched: true,
  runsOnRealTimers: true,
};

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
