/** The key, for `Symbol.for`, of the global stopwatch that Vitest's locators are made to read. */
export const LOCATOR_CLOCK = 'virtual-time.locatorClock';

/** Vitest's commands by which a page has the runner's process write for it. */
export const PAGE_COMMANDS = {
  /** Takes the text of records. */
  record: 'virtualTimeRecord',
  /** Takes a file's name, to create it. With a text and an overlap too, it writes to the file. */
  trace: 'virtualTimeTrace',
} as const;
