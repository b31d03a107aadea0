/** Cuts one failed run down to what is both needed and enough to break one test. */
import { failsByJumpAlone, shrink, shrinkPlan, withNeededStart } from '../../helpers/common/shrink';
import { isDate, isRandom, type Plan } from '../../helpers/contract/wire/plan';
import type { Plans } from '../../helpers/contract/wire/search';
import { CONFIRMATIONS, SHRINKING } from '../limits';
import type { TestPath } from '../runners/protocol';
import { mention, type Results, type Test } from './results';
import type { TrialQueue } from './trial-queue';
import type { Trial } from './runs';

export interface Search {
  queue: TrialQueue;
  /** As the first run had them. */
  tests: Test[];
  canReorder: boolean;
  maxDelayMs: number;
}

export class Shrinker {
  /** What the order of the tests has to do with it. */
  readonly orderCauses: string[] = [];
  /** Shrinking was cut short. */
  isUnfinished = false;
  private left = SHRINKING.each;

  constructor(
    private readonly search: Search,
    private readonly test: Test,
    /** The smallest that has failed so far. */
    public trial: Trial,
    private readonly isFresh: boolean,
  ) {}

  private get ownFile(): Trial {
    return { files: this.test.file ? [this.test.file] : undefined, plans: {} };
  }

  private get ownPlan(): Plans {
    const id = this.test.trace?.id ?? '';
    const plan = this.trial.plans?.[id];
    return plan ? { [id]: plan } : {};
  }

  /** Returns whether it fails again. The likeliest parts of the run are tried before the whole. */
  async reproduce(): Promise<boolean> {
    const { ownFile, ownPlan, trial: whole } = this;
    const { zone, order } = whole;
    const ownOrder = order?.filter(([file]) => file === this.test.file);
    const guesses = [
      { ...ownFile, plans: ownPlan },
      zone && { ...ownFile, zone },
      zone && { ...ownFile, zone, plans: ownPlan },
      ownOrder?.length && { ...ownFile, order: ownOrder },
      { ...whole, files: ownFile.files, order: ownOrder?.length ? ownOrder : order },
      whole,
    ];
    for (const guess of guesses) {
      if (!guess || !(await this.fails(guess))) continue;
      this.trial = guess;
      return true;
    }
    return false;
  }

  /** Returns false if only a jump of the date breaks it, which no real run makes. */
  async shrink(ioKeys: string[]): Promise<boolean> {
    const hasPlans = (): boolean => Object.keys(this.trial.plans ?? {}).length > 0;
    // With no plan, its random numbers are truly random, and it may fail by luck.
    const times = Object.values(this.ownPlan).flat().some(isRandom) ? CONFIRMATIONS : 1;
    if (hasPlans() && !(await this.keep({ plans: {} }, times))) await this.dropOthersPlans();
    if (this.trial.zone) await this.keep({ zone: undefined });
    if (this.trial.order) await this.keep({ order: undefined });

    for (const [id, found] of Object.entries(this.trial.plans ?? {})) {
      const isOwn = id === this.test.trace?.id;
      const withPlan = (plan: Plan): Trial => ({
        ...this.trial,
        plans: { ...this.trial.plans, [id]: plan },
      });
      const fails = (plan: Plan): Promise<boolean> => this.fails(withPlan(plan));
      const plan = await shrinkPlan(found, isOwn ? ioKeys : [], (each) =>
        this.failsInTime(withPlan(each)),
      );
      // The tests after one whose date was set see time go back.
      const isJump = !isOwn && this.test.level === 'test' && plan.some(isDate);
      if (isJump || (await failsByJumpAlone(plan, fails))) return false;
      this.trial = withPlan(await withNeededStart(plan, fails));
    }
    if (this.trial.order) await this.blameOrder(this.trial.order);
    else if (!hasPlans() && !this.trial.zone) await this.blameNarrowing();
    return true;
  }

  /**
   * It must fail again, also with no other trial beside it, and after a new start of the user's
   * command. Returns that last run, which is traced.
   */
  async confirm(): Promise<{ run: Results; isConfirmed: boolean }> {
    const { search, test, trial } = this;
    let inRow = 0;
    while (inRow < CONFIRMATIONS - 1 && (await this.fails(trial, inRow === 0))) inRow++;
    const run = await search.queue.run(test, { ...trial, isTraced: true }, { isFresh: true });
    return { run, isConfirmed: inRow === CONFIRMATIONS - 1 && run.hasFailed(test) === true };
  }

  private async fails(trial: Trial, isAlone = false): Promise<boolean> {
    const { search, test, isFresh } = this;
    return (await search.queue.run(test, trial, { isAlone, isFresh })).hasFailed(test) === true;
  }

  private async failsInTime(trial: Trial): Promise<boolean> {
    this.isUnfinished ||= this.left-- <= 0 || this.search.queue.rounds >= SHRINKING.all;
    return !this.isUnfinished && this.fails(trial);
  }

  private async keep(change: Trial, times = 1): Promise<boolean> {
    const candidate = { ...this.trial, ...change };
    for (let seen = 0; seen < times; seen++) if (!(await this.fails(candidate))) return false;
    this.trial = candidate;
    return true;
  }

  private async dropOthersPlans(): Promise<void> {
    const entries = Object.entries(this.trial.plans ?? {});
    if (entries.length === 1 || (await this.keep({ plans: this.ownPlan }))) return;
    const needed = await shrink(entries, (some) =>
      this.failsInTime({ ...this.trial, plans: Object.fromEntries(some) }),
    );
    this.trial = { ...this.trial, plans: Object.fromEntries(needed) };
  }

  /** It fails with nothing done to it, but that may be for want of another file. */
  private async blameNarrowing(): Promise<void> {
    const { search, test } = this;
    if (!this.trial.files || search.tests.every(({ file }) => file === test.file)) return;
    if (await this.fails({ plans: {} })) return;
    if (search.canReorder) await this.blameOrder([test.path]);
    else this.orderCauses.push('its file ran without the other test files');
  }

  /** If it passes alone, another test pollutes it. If not, it needs one. */
  private async blameOrder(order: TestPath[]): Promise<void> {
    const { tests } = this.search;
    const { path: own, level } = this.test;
    const isTest = level === 'test';
    const before = (paths: TestPath[]): TestPath[] =>
      isTest ? paths.slice(0, paths.indexOf(own)) : paths;
    const after = (paths: TestPath[]): Trial => ({
      ...this.trial,
      order: isTest ? [...paths, own] : paths,
    });
    const named = (paths: TestPath[]): string => {
      const names = tests.filter(({ path }) => paths.includes(path)).map(mention);
      return this.isUnfinished || names.length === 0 ? 'other tests' : names.join(' and ');
    };

    if (!isTest || !(await this.fails(after([])))) {
      const fails = async (paths: TestPath[]): Promise<boolean> =>
        paths.length > 0 && this.failsInTime(after(paths));
      // Mocha runs a block's own tests before its inner blocks, wherever the list has them.
      const isAhead = await fails(before(order));
      const others = isAhead ? before(order) : order.filter((path) => path !== own);
      const polluters = await shrink(others, fails);
      this.trial = after(polluters);
      this.orderCauses.push(`it ran after ${named(polluters)}`);
      return;
    }
    const passes = async (paths: TestPath[]): Promise<boolean> =>
      paths.length > 0 && !(await this.failsInTime(after(paths))) && !this.isUnfinished;
    const usual = before(tests.map(({ path }) => path));
    const near = usual.filter(([file]) => file === own[0]);
    const enough = (await passes(near)) ? near : (await passes(usual)) ? usual : [];
    const needed = await shrink(enough, passes);
    this.trial = after([]);
    this.orderCauses.push(`it ran without ${named(needed)}, which it needs`);
  }
}
