/** The command's tuned numbers. Each says why it is needed, and what a wrong value would do. */

/**
 * The default of `--hang-limit`. Nothing but silence tells a hang from a slow test. Too short, and
 * a slow test ends the command. Too long, and a CI job times out before the test is named.
 */
export const HANG_LIMIT_SECONDS = 120;

/** How often a run is looked at for that silence. It only sets how late a hang is noticed. */
export const HANG_POLL_MS = 500;

/**
 * The same silence in a disturbed run, measured by the undisturbed one. Too short, and a slow run
 * counts as a failure, which then does not repeat. Too long, and each hang slows the search.
 */
export const DISTURBED_HANG_LIMIT = { times: 4, plusMs: 5000 };

/**
 * How long a runner that has failed may stay alive, as on the timer of a test that timed out. Too
 * short cuts off its last output. Too long adds that time to each run on real timers.
 */
export const LINGER_MS = 5000;

/**
 * How long an interrupted runner may take to clear up before it is killed. Too short leaves its
 * temporary files behind. Too long makes Ctrl-C feel dead.
 */
export const GRACE_MS = 2000;

/** No event tells that a process group has ended, so we look this often. It only delays our exit. */
export const EXIT_POLL_MS = 20;

/** How often progress is shown. More often floods a log, and less often looks like a hang. */
export const PROGRESS_MS = { terminal: 250, log: 30_000 };

/**
 * The runs on each clock that settle a difference which always shows, and one which comes and goes.
 * With fewer, flaky tests pass for changes and rare changes are missed. Each more costs a run.
 */
export const RUNS = { steady: 3, most: 5 };

/**
 * How often in a row a comment must cure a test, or a disturbance break one. With fewer, luck
 * passes for a cause. Each more costs a run.
 */
export const CONFIRMATIONS = 3;

/**
 * The seeds that `races` tries by default: as many as fit in so many runs of a test file, within
 * these bounds. The least is higher for a file whose tests meet many kinds of disturbance. With
 * fewer, it misses races. With more, it is too dear for each pull request.
 */
export const SEEDS = { least: 5, ifVaried: 6, most: 20, fileRuns: 100 };

/**
 * The default of `--max-delay`. A busy CI machine stalls for 50 ms, and real flaky tests need that
 * much. Less misses those. More lists the many tests that allow 100 ms round a timing.
 */
export const MAX_DELAY_MS = 60;

/**
 * `races` tries delays this many times longer than those that count, and then shrinks them. Less
 * finds a race later. More finds many that it then has to leave out.
 */
export const OVERSHOOT = 2;

/**
 * The runs that `races` may spend on shrinking each failure and on all, and the I/O calls that it
 * tries alone. With fewer, it names more causes than it needs to. With more, it takes longer.
 */
export const SHRINKING = { each: 40, all: 200, suspects: 3 };

/**
 * Guesses at how often a real run meets a delay of 1 ms, another zone, another order, and the moment
 * at which a day or a year turns. A wrong one only puts a finding too high or too low in the list.
 */
export const CHANCES = { delayOf1Ms: 0.1, zone: 0.01, order: 0.001, moment: 1e-6 };

/**
 * How often the command and a runner that it keeps look for each other's word. Too short wastes
 * the CPU. Too long is added twice to each run.
 */
export const REPEAT_POLL_MS = 4;

/**
 * The least speed-up that is called a gain. Two runs of one suite often differ by a tenth, so less
 * would praise noise. More would dismiss a true gain.
 */
export const LEAST_GAIN = 1.1;
