/** The page's tuned numbers. Each stands where the browser gives no sign that would settle it. */

/**
 * How long to wait for what may never come: a lazy image, a stalled video, a message that is lost.
 * Too short, and a timeout beats it. Too long, and a test in which it never comes is slow.
 */
export const NO_ANSWER_MS = 3000;

/** The same, for what should always come: a script's `load` event, or the answer to a prompt. */
export const SURE_ANSWER_MS = 30_000;

/** The same, for a step through the history, which says nothing if it has nowhere to go. */
export const TRAVERSAL_MS = 1000;

/** The same, for other pages on a `BroadcastChannel`. Most often there are none. */
export const OTHER_PAGES_MS = 50;

/** The same, for a smooth scroll's next event. It takes some frames to begin, and may miss one. */
export const SCROLL_GAP_MS = 200;

/**
 * What goes on for longer is background work, such as a spinner or an earlier test's long poll. Too
 * short, and a test that uses `scope` overtakes real work. Too long, and it waits for nothing.
 */
export const BACKGROUND_MS = 3000;

/**
 * So many frames in a row make a loop, which `scope.advanceTimeBy` does not wait out. Too few, and
 * it overtakes code that waits two frames for layout. Too many, and each step of time is slow.
 */
export const CHAINED_FRAMES = 3;

/**
 * An endless chain of tasks starves our background task, so a timer stands in for it. Too short,
 * and turns are wasted on a busy page. Too long, and timers fire late there.
 */
export const STARVED_MS = 2;

/**
 * How many microtasks deep a job's context follows. Each `await` takes one to three. Too few, and a
 * job's timer counts as the test's. Too many, and each of a job's timers is slow.
 */
export const MICROTASK_DEPTH = 32;

/**
 * A callback that its runner leaves after this share of its timeout has timed out. Too low, and
 * another failure is explained as a timeout. Too high, and a timeout goes unexplained.
 */
export const TIMED_OUT_SHARE = 0.9;

/** The frames searched for the user's line. With too few, reports name a library. More cost time. */
export const STACK_FRAMES = 20;

/** The past readings kept to date observers' entries. Fewer makes old ones rough; more take memory. */
export const CLOCK_SAMPLES = 10_000;

/**
 * The longest that the page blocks under Karma, to let the true date catch up. Too short, and a
 * worker's date lags. From 5 s on, Karma may take the browser for dead.
 */
export const KARMA_BLOCK_MS = 4000;
