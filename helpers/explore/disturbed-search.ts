/** `explore` with `disturb`. */
import { MAX_SEED } from '../contract/api/environment';
import type { Host } from '../contract/host';
import { POINTS, type Plan } from '../contract/wire/plan';
import { blameIo, failsByJumpAlone, shrinkPlan } from '../common/shrink';
import type { Disturbance } from '../contract/api/types';
import { describeFirstFailure, describeIncident, describeRace, type Race } from '../reports/race';
import type { TestRun } from '../run/test-run';
import { attemptOnce } from './attempt';
import { planned, seeded, type Choose } from './choices';
import type { Script } from './disturbed-run';
import type { Disturber } from './disturber';

/** Shrinking takes half the time that the runner has left for the test, within these bounds. */
const SHRINK_MS = { least: 1000, most: 10_000 };

interface Result {
  errors: unknown[];
  plan: Plan;
  causes: string[];
  /** The keys of the I/O that could have been late. */
  ioKeys: string[];
}

export class DisturbedSearch {
  constructor(
    private readonly host: Pick<Host, 'realNow' | 'loop'>,
    private readonly disturber: Disturber,
    private readonly kinds: Disturbance[],
    private readonly test: TestRun,
    private readonly body: () => unknown,
  ) {}

  async search(runs: number, firstSeed: number): Promise<void> {
    const { errors } = await this.attempt(planned([]));
    if (errors.length > 0) throw this.report(errors, describeFirstFailure('nothing disturbed'));

    for (let run = 2; run <= runs && !this.test.hasEnded; run++) {
      const seed = (firstSeed + run - 2) % (MAX_SEED + 1);
      const result = await this.attempt(seeded(seed, this.kinds, this.test.settings.jitter));
      if (result.errors.length > 0) await this.judge(result, { run, runs, seed });
    }
  }

  /** Throws the failure, shrunk, unless it is none that a real run could have. */
  private async judge(result: Result, found: Omit<Race, 'causes'>): Promise<void> {
    const { realNow } = this.host;
    const budget = Math.min(Math.max(this.test.spareMs() / 2, SHRINK_MS.least), SHRINK_MS.most);
    const deadline = realNow() + budget;
    const fails = async (plan: Plan): Promise<boolean> =>
      (await this.attempt(planned(plan))).errors.length > 0;
    const failsInTime = async (plan: Plan): Promise<boolean> => realNow() < deadline && fails(plan);
    const shrunk = await shrinkPlan(result.plan, failsInTime);
    const plan = await blameIo(shrunk, this.kinds.includes('io') ? result.ioKeys : [], failsInTime);
    if (await failsByJumpAlone(plan, fails)) return;

    const { errors, causes } = await this.attempt(planned(plan), true);
    throw errors.length > 0
      ? this.report(errors, describeRace({ ...found, causes }))
      : this.report(result.errors, describeRace({ ...found, causes: undefined }));
  }

  private async attempt(chooser: Choose, isTraced = false): Promise<Result> {
    const { disturber, test } = this;
    const plan: Plan = [];
    const causes: string[] = [];
    const ioKeys: string[] = [];
    const choose: Choose = (point, key, limit) => {
      if (POINTS[point] === 'io') ioKeys.push(key);
      return chooser(point, key, limit);
    };
    const onStep: Script['onStep'] = (step, incident) => {
      plan.push(step);
      if (isTraced) causes.push(describeIncident(incident));
    };
    // Each run starts in the same phase of the loop, wherever the last one ended.
    test.intercept(() => undefined);
    await new Promise<void>((resolve) => this.host.loop.nextTurn(() => resolve()));
    const errors = await attemptOnce(test, this.body, {
      begin(attempt) {
        const run = disturber.begin({ ...test.context, attempt }, { choose, onStep, isTraced });
        return () => disturber.end(run);
      },
    });
    return { errors, plan, causes, ioKeys };
  }

  private report(errors: unknown[], race: string): unknown {
    return this.test.continuation.notes.onRace(errors, race);
  }
}
