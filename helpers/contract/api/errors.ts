/** The test waits, and nothing is left that could wake it. */
export class DeadlockError extends Error {
  static {
    this.prototype.name = 'DeadlockError';
  }
}

/** Timers keep firing and the test does not end. */
export class RunawayTimersError extends Error {
  static {
    this.prototype.name = 'RunawayTimersError';
  }
}

/** The test left timers pending, under `leaks: 'error'`. */
export class LeakedTimersError extends Error {
  static {
    this.prototype.name = 'LeakedTimersError';
  }
}
