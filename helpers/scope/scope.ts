import { DATE_RULE, toEpoch } from '../contract/options';
import { describeTimer } from '../reports/timers';
import { isForeground, type Context, type OwnedTimer } from '../run/context';
import type { TestRun } from '../run/test-run';
import type {
  ExploreOptions,
  FiredTimer,
  Job,
  JobBody,
  PendingTimer,
  Scope,
} from '../contract/types';
import { checkDuration, checkFunction, show } from '../contract/validation';
import { runControl } from './controls';
import { explore } from '../explore/explore';

export class TestScope implements Scope {
  readonly #test: TestRun;
  /** Time is kept in whole ms, and steps such as 1000 / 60 should still add up. */
  #carriedMs = 0;

  constructor(test: TestRun) {
    this.#test = test;
  }

  get currentTime(): number {
    const test = this.#use();
    if (test.isActive) test.runtime.clock.read(test.lane); // a loop may spin on this too
    return test.currentTime;
  }

  get signal(): AbortSignal {
    return this.#use().signal;
  }

  get pendingTimers(): PendingTimer[] {
    const test = this.#use();
    const isListed = (timer: OwnedTimer): boolean =>
      concerns(test, timer) && !timer.isHousekeeping();
    return listOf(test.runtime.schedule.pending(test.lane, isListed), (timer) => ({
      ...describeTimer(timer, test.runtime.host),
      dueAt: test.timeOf(timer.due),
      foreground: isForeground(timer),
    }));
  }

  get timeline(): FiredTimer[] {
    const test = this.#use();
    return listOf(test.history.recent(), ({ timer, firedAt }) => ({
      ...describeTimer(timer, test.runtime.host),
      firedAt,
    }));
  }

  get background(): Scope['background'] {
    return { launch: (body) => this.#launch('background.launch', body, true) };
  }

  advanceTimeBy(ms: number): Promise<void> {
    checkDuration('scope.advanceTimeBy()', ms);
    const test = this.#control('advanceTimeBy');
    const exact = ms + this.#carriedMs;
    const whole = Math.floor(exact + 1e-6);
    const advanced = runControl(test, 'advanceTimeBy', { ms: whole });
    this.#carriedMs = exact - whole;
    return advanced;
  }

  runCurrent(): Promise<void> {
    return runControl(this.#control('runCurrent'), 'runCurrent', { ms: 0 });
  }

  advanceUntilIdle(): Promise<void> {
    const test = this.#control('advanceUntilIdle');
    const keepsItGoing = (timer: OwnedTimer): boolean =>
      isForeground(timer) && concerns(test, timer);
    const isDone = (): boolean => !test.runtime.schedule.queued.some(keepsItGoing);
    return runControl(test, 'advanceUntilIdle', { isDone });
  }

  pause(): void {
    const test = this.#control('pause');
    test.isPaused = true;
    if (test.jitter || test.interceptor) test.runtime.schedule.removeJitter(test.lane);
    test.update();
  }

  resume(): void {
    const test = this.#control('resume');
    test.isPaused = false;
    test.update();
  }

  setSystemTime(date: number | string | Date): void {
    if (!DATE_RULE.accepts(date)) {
      throw new TypeError(`scope.setSystemTime() got ${show(date)}. Pass ${DATE_RULE.expected}.`);
    }
    this.#control('setSystemTime').setSystemTime(toEpoch(date));
  }

  realTime<T>(body: () => T | PromiseLike<T>): Promise<T> {
    checkFunction('scope.realTime()', body);
    const test = this.#live('realTime');
    // A paused clock stays paused, so the body gets real timers instead.
    const realTimers = test.isPaused;
    const count = (change: 1 | -1): void => {
      if (realTimers) test.pausedRealTimeCalls += change;
      test.useRealTime(change);
    };
    count(1);
    const context = { ...contextOf(test), realTimers };
    return new Promise<T>((resolve) =>
      resolve(test.runtime.tests.contexts.run(context, body)),
    ).finally(() => count(-1));
  }

  launch<T>(body: JobBody<T>): Job<T> {
    return this.#launch('launch', body, false);
  }

  explore(runs: number, body: () => unknown, options: ExploreOptions = {}): Promise<void> {
    return Promise.resolve(explore(this.#control('explore'), runs, body, options));
  }

  #launch<T>(name: string, body: JobBody<T>, inBackground: boolean): Job<T> {
    checkFunction(`scope.${name}()`, body);
    const context = contextOf(this.#live(name));
    return context.jobs.launch(body, inBackground, context);
  }

  #use(): TestRun {
    const test = this.#test;
    test.usedScope = true;
    if (test.isActive) test.goVirtual();
    return test;
  }

  #live(name: string): TestRun {
    if (!this.#test.hasEnded) return this.#use();
    throw new Error(
      `scope.${name}() was called after "${this.#test.title}" had ended. ` +
        'Await that work in the test, or start it with scope.launch().',
    );
  }

  #control(name: string): TestRun {
    const test = this.#live(name);
    if (test.pace !== 'real') return test;
    throw new Error(
      `scope.${name}() needs the virtual clock, and this test runs on real timers. ` +
        'Put // @virtual-time above it, in place of any // @real-time.',
    );
  }
}

/** Built from the test's own `Array` and `Object`, which `toStrictEqual` compares. */
function listOf<T, R extends object>(items: T[], describe: (item: T) => R): R[] {
  return Array.from(items, (item) => Object.assign(new Object(), describe(item)));
}

/** Everything on the timeline does, except what a concurrent test is waiting for. */
function concerns(test: TestRun, timer: OwnedTimer): boolean {
  const owner = timer.owner?.test;
  return owner === test || !owner?.isActive;
}

function contextOf(test: TestRun): Context {
  const context = test.runtime.tests.contexts.get();
  return context?.test === test ? context : test.context;
}
