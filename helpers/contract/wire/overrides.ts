/**
 * How `virtual-time check` changes a run without editing a file. These variables are internal. Two
 * of them change what is emitted, so each such run is kept away from the usual caches.
 */

/** Set for the run on real timers: the plugin and the adapters then do nothing at all. */
export const ABSENT_VARIABLE = 'VIRTUAL_TIME_ABSENT';

/** Names a JSON file of `ExtraComment`s by absolute path, to be read as if they were written. */
export const COMMENTS_VARIABLE = 'VIRTUAL_TIME_COMMENTS';

/** Names the folder that stands in for the adapters' usual cache. */
export const CACHE_VARIABLE = 'VIRTUAL_TIME_CACHE';

export interface ExtraComment {
  /** The line of the test or block that it stands above, or 0 for the top of the file. */
  line: number;
  /** Without the slashes, such as `@real-time`. */
  text: string;
}
