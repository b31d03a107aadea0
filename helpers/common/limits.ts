/**
 * The core's tuned numbers. Each stands where no evidence can settle the matter, and says what goes
 * wrong on either side of it. Times are real ms. The shape of a seed is in `explore/choices.ts`.
 */

/**
 * A loop that waits for the clock looks like any code that reads it often, except that it never
 * ends. So readings of one instant count as a spin once they reach both figures of a row. Too low,
 * and a test that only computes loses its exact readings. Too high, and a spin wastes real time.
 */
export const SPINS = [
  { readings: 10_000, realMs: 25 },
  { readings: 200, realMs: 400 },
  { readings: 10, realMs: 1000 },
];
/** The same once the test has spun, as it may well spin again in a loop. */
export const REPEATED_SPIN_READINGS = 10;
/** The same on a paused clock, where a wrong guess fails the test, and a late one only delays that. */
export const HOPELESS_SPIN = { readings: 100_000, realMs: 1500 };

/** How many timers may fire in one turn of the event loop, which is blocked meanwhile. */
export const BATCH = {
  /** Shorter costs more turns. Longer delays the runner's own timeout. */
  ms: 10,
  /** A callback this slow may have collected garbage. Shorter costs turns; longer skips finalizers. */
  slowStepMs: 1,
  /** V8 runs one registry's finalizers in each turn, unseen. Fewer lets a timer beat some of them. */
  turnsForFinalizers: 8,
  /** After so many quick steps only every 8th is timed. Fewer misses slow ones; more costs speed. */
  timedSteps: 64,
  thenEvery: 8,
};

/**
 * Real work can end with no callback, as when a handle is unref'd, so the driver looks this often.
 * Shorter burns CPU while a test waits. Longer delays the skip that follows.
 */
export const POLL_MS = 20;

/**
 * While time flows, the driver leaves busy tests alone for this share of the time since they were
 * last idle. Less makes each I/O callback dearer. More delays the next skip.
 */
export const LOOK_AWAY_SHARE = 1 / 16;

/**
 * The runner's gap between two callbacks takes no virtual time, up to this long. Shorter makes
 * readings depend on the machine. Longer holds up timers that the runner itself waits for.
 */
export const RUNNER_GAP_MS = 20;

/**
 * How long `advanceTimeBy` waits for a test that is never idle, if its own span is shorter. Shorter
 * lets it return before slow work has ended. Longer makes each call slow beside endless work.
 */
export const ADVANCE_WAIT_MS = { withWork: 2000, withImmediates: 100 };

/**
 * The skips for timeouts that the tests left behind. With fewer, the process waits out the rest in
 * real time. With more, a timeout that keeps setting another burns a core for longer.
 */
export const LEFTOVER_SKIPS = 1000;

/**
 * A test that the runner gives up on has its timers cleared, if it skipped more often than this.
 * Lower clears timers that later tests may rely on. Higher lets them swamp the next test.
 */
export const ABANDONED_SKIPS = 10_000;

/**
 * How far work may leave the exact clock behind real time, before the test goes on as natural.
 * Shorter loses exact readings on a busy machine. Longer lets a costly poll run into the timeout.
 */
export const MOST_BEHIND_MS = 1000;

/**
 * The share of the runner's timeout that may go to a wait which is perhaps not needed, and the
 * timeout to assume where the runner does not say. Lower gives up a wait that would have kept the
 * verdict. Higher times the test out.
 */
export const TIMEOUT = { spareShare: 0.8, usualMs: 5000 };

/**
 * How long a test waits for the true date to catch up with what earlier tests skipped. Shorter sets
 * the date back, or leaves it ahead, more often. Longer makes the suite slower.
 */
export const CATCH_UP_MS = {
  /** The test has not read the date, so it cannot notice if the date is set back instead. */
  unread: 2000,
  read: 30_000,
  /** Other tests are running, and so are their timeouts. */
  concurrent: 500,
};

/**
 * Which timers record where they were made, which costs more than the timer does. Fewer leaves
 * reports without locations. More slows down tests that set many timers.
 */
export const ORIGINS = { first: 50, firstIntervals: 1000, thenEvery: 1000, beforeRunaway: 500 };

/**
 * How long a disturbed run keeps timers back for real work, and for queued callbacks. Shorter lets
 * the machine's speed into a replay. Longer is slow where that work waits for a timer.
 */
export const HOLD_BACK = { realMs: 1000, turns: 50 };

/**
 * After so many I/O answers in one instant of a disturbed run, each takes 1 ms. Fewer adds delay
 * that no seed chose. More lets a loop of I/O keep a timer waiting for longer.
 */
export const FREE_ANSWERS = 200;

/** Bounds on shrinking a failure. Lower reports a larger cause than need be. Higher takes longer. */
export const SHRINK = {
  /** `explore` takes half of the time that its test has left, within these two. */
  leastMs: 1000,
  mostMs: 10_000,
  /** How many delays are each tried in place of all, and how many I/O calls in place of a stall. */
  delaysTried: 4,
  ioCallsTried: 12,
  /** How often a test must fail on true random numbers. With fewer, luck hides a seeded cause. */
  randomTries: 3,
  /** What is added to a process's least delay. Less replays unreliably. More overstates the delay. */
  realMargin: { share: 0.125, ms: 10 },
};

/** The size of one test's trace. Lower drops events. Higher makes the viewers slow. */
export const TRACE = { events: 20_000, rowsOfOneKind: 50 };
