import { BATCH } from '../common/limits';

/** Decides how many skips may follow each other in one turn of the loop. */
export class Batch {
  private steps = 0;
  private startedAt = 0;
  private lookedAt = 0;
  private spareTurns: number | undefined = undefined;

  constructor(private readonly realNow: () => number) {}

  /** Returns false if the loop should first have another turn. */
  begin(): boolean {
    const now = this.realNow();
    this.spareTurns ??= now - this.lookedAt > BATCH.slowStepMs ? BATCH.turnsForFinalizers : 0;
    if (this.spareTurns-- > 0) return false;
    this.spareTurns = undefined;
    this.steps = 0;
    this.startedAt = this.lookedAt = now;
    return true;
  }

  /** Call after each skip. */
  isOver(): boolean {
    if (++this.steps > BATCH.timedSteps && this.steps % BATCH.thenEvery !== 0) return false;
    const now = this.realNow();
    if (now - this.lookedAt > BATCH.slowStepMs) return true;
    this.lookedAt = now;
    return now - this.startedAt > BATCH.ms;
  }
}
