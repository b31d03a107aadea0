/** `explore` without `disturb`: each timer is late by itself, and nothing else is touched. */
import { Jitter, seededLateness, type Lateness } from '../clock/jitter';
import { MAX_SEED } from '../contract/api/environment';
import type { Host } from '../contract/host';
import { shrink } from '../common/shrink';
import {
  describeFirstFailure,
  describeLateTimer,
  describeRace,
  type LateTimer,
} from '../reports/race';
import { describeTimer } from '../run/audience';
import type { OwnedTimer } from '../run/context';
import type { TestRun } from '../run/test-run';
import { attemptOnce } from './attempt';

/** Shrinking must not run the test into the runner's timeout. */
const SHRINK_BUDGET_MS = 1000;

/** The lateness of single timers, each named by its delay and its number among those. */
type Plan = [timer: string, lateMs: number][];

const nameOf = (delay: number, nth: number): string => `${delay}#${nth}`;

export class TimerSearch {
  constructor(
    private readonly host: Pick<Host, 'realNow' | 'locate'>,
    private readonly test: TestRun,
    private readonly body: () => unknown,
  ) {}

  async search(runs: number, firstSeed: number): Promise<void> {
    const exact = await this.attempt();
    if (exact.length > 0) throw this.report(exact, describeFirstFailure('no timer late'));

    for (let run = 2; run <= runs; run++) {
      const seed = (firstSeed + run - 2) % (MAX_SEED + 1);
      const lateness = seededLateness(seed, this.test.settings.jitter);
      const plan: Plan = [];
      const errors = await this.attempt((delay, nth) => {
        const lateMs = lateness(delay, nth);
        if (lateMs > 0) plan.push([nameOf(delay, nth), lateMs]);
        return lateMs;
      });
      if (errors.length > 0) throw await this.explain(errors, plan, { run, runs, seed });
    }
  }

  private async explain(
    errors: unknown[],
    plan: Plan,
    found: { run: number; runs: number; seed: number },
  ): Promise<unknown> {
    const { realNow } = this.host;
    const deadline = realNow() + SHRINK_BUDGET_MS;
    const stillFails = async (candidate: Plan): Promise<boolean> =>
      realNow() < deadline && (await this.replay(candidate)).errors.length > 0;
    const smallest = await this.replay(await shrink(plan, stillFails));
    const recurs = smallest.errors.length > 0;
    const race = {
      ...found,
      causes: recurs ? smallest.lateTimers.map(describeLateTimer) : undefined,
    };
    return this.report(recurs ? smallest.errors : errors, describeRace(race));
  }

  private async replay(plan: Plan): Promise<{ errors: unknown[]; lateTimers: LateTimer[] }> {
    const planned = new Map(plan);
    const lateTimers: LateTimer[] = [];
    let isPlanned = false;
    const errors = await this.attempt(
      (delay, nth) => {
        isPlanned = planned.has(nameOf(delay, nth));
        return planned.get(nameOf(delay, nth)) ?? 0;
      },
      // Called right after the lateness is drawn. Timers that only queue behind it are left out.
      (timer) => {
        if (isPlanned)
          lateTimers.push({ timer: describeTimer(timer, this.host), lateMs: timer.late });
        isPlanned = false;
      },
    );
    return { errors, lateTimers };
  }

  private attempt(lateness?: Lateness, onTimer?: (timer: OwnedTimer) => void): Promise<unknown[]> {
    return attemptOnce(this.test, this.body, { jitter: lateness && new Jitter(lateness), onTimer });
  }

  private report(errors: unknown[], race: string): unknown {
    return this.test.continuation.notes.onRace(errors, race);
  }
}
