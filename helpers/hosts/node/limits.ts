/**
 * The Node host's tuned waits and limits. Each stands in for evidence that Node does not give.
 * Times are in real ms.
 */

/**
 * How long work holds the clock if it may end without a sign: a reply on a pooled connection, or a
 * native file read. Too short, and a timeout beats slow work. Too long, and
 * work that was called off keeps a test at real speed.
 */
export const SILENT_WORK_MS = 5000;

/**
 * How long a connection to another process must be silent to count as idle, as a reply may come in
 * parts. Too short, and a timeout beats the last part. Too long, and each skip after a reply is late.
 */
export const QUIET_CONNECTION_MS = 25;

/**
 * The same for a new connection, as some servers speak first. Too short, and a timeout beats the
 * greeting. Too long, and each silent connection delays a skip.
 */
export const GREETING_MS = 250;

/**
 * How long the end of a stream takes between two sockets of this process. It has no byte count. Too
 * short, and a timeout beats the 'end' event. Too long, and each close delays a skip.
 */
export const END_OF_STREAM_MS = 5;

/**
 * How long a thread, process or addon that keeps nothing alive gets to act on a message. Too short,
 * and a timeout beats its reply. Too long, and a message that needs no reply costs that much.
 */
export const FIRST_REPLY_MS = 3000;

/** The same for each further part of its reply. */
export const NEXT_REPLY_MS = 250;

/**
 * How long a native addon's work counts as a request, which takes no time on the exact clock. After
 * that it counts as a clock of its own, and time flows. Too short, and a test with `scope` sees slow
 * work take time. Too long, and an open watcher stalls the manual controls.
 */
export const ADDON_REQUEST_MS = 5000;

/**
 * How often a busy addon is checked, at a few ms each. Too short costs CPU. Too long, and a skip is
 * late after work that ends without a callback.
 */
export const ADDON_CHECK_MS = 50;

/**
 * The most that a test waits for the true date before it starts a process, since few ever tell the
 * date. Too short, and a child's stamps lie in the past. Too long, and spawning undoes earlier skips.
 */
export const TRUE_DATE_BEFORE_SPAWN_MS = 4000;

/**
 * What a test of `node:test` with no timeout may spend on waiting for true clocks. Too short, and
 * those clocks disagree with ours. Too long, and a sleep of minutes is really waited for.
 */
export const ASSUMED_TIMEOUT_MS = 15_000;

/**
 * How far the kernel's clock for files lags the true one. Too short, and a file is dated before a
 * skip that it followed. Too long, and more writes pay for a `stat` of their own.
 */
export const FILE_CLOCK_TICK_MS = process.platform === 'win32' ? 17 : 11;

/**
 * How many skips are remembered, to date files that other processes write. Too few, and old files
 * show their true time. Too many costs memory.
 */
export const REMEMBERED_SKIPS = 1000;

/**
 * How many immediates are listed before the spent ones are dropped. Too few costs time, and too many
 * costs memory.
 */
export const LISTED_IMMEDIATES = 256;

/**
 * The stack frames that are searched for the user's line: always, and for the report of a race. Too
 * few, and a library is named in its place. Too many, and each timer costs more.
 */
export const STACK_FRAMES = { usual: 18, race: 40 };

/**
 * After so many stacks that show only a library, a timer's callback gets no more. Too few, and a
 * report names the library where the user called it. Too many, and each request pays for stacks.
 */
export const ROUTINE_TIMERS = 20;

/**
 * How long a server's word that it is idle, or has other clients, stays good while nothing happens.
 * Too short, and a waiting test keeps asking. Too long, and real speed outlasts the other clients.
 */
export const SERVER_ANSWER_MS = 50;

/**
 * How long Redis gets to sweep out expired keys before it counts them. It sweeps every 100 ms. Too
 * short, and `DBSIZE` counts an expired key. Too long, and each count after a skip costs that much.
 */
export const SERVER_SWEEP_MS = 250;
