/** A batch blocks the loop, and the runner's own timeout has to get through. */
const BATCH_MS = 10;
/** Code that ran this long may have collected garbage. */
const LONG_STEP_MS = 1;
/** The engine runs one registry's finalizers in each turn, and no hook tells of them. */
const TURNS_FOR_FINALIZERS = 8;
/** Past so many quick steps, a look at the real clock after each would cost more than the step. */
const WATCHED_STEPS = 64;
const STEPS_PER_LOOK = 8;

/** How many skips may follow each other in one turn of the loop. */
export class Batch {
  private steps = 0;
  private startedAt = 0;
  private lookedAt = 0;
  private spareTurns: number | undefined = undefined;

  constructor(private readonly realNow: () => number) {}

  /** Returns false if the loop should first have another turn. */
  begin(): boolean {
    const now = this.realNow();
    this.spareTurns ??= now - this.lookedAt > LONG_STEP_MS ? TURNS_FOR_FINALIZERS : 0;
    if (this.spareTurns-- > 0) return false;
    this.spareTurns = undefined;
    this.steps = 0;
    this.startedAt = this.lookedAt = now;
    return true;
  }

  /** Call after each skip. */
  isOver(): boolean {
    if (++this.steps > WATCHED_STEPS && this.steps % STEPS_PER_LOOK !== 0) return false;
    const now = this.realNow();
    if (now - this.lookedAt > LONG_STEP_MS) return true;
    this.lookedAt = now;
    return now - this.startedAt > BATCH_MS;
  }
}
