import { DATE_RULE, toEpoch } from '../contract/api/options';
import type {
  ExploreOptions,
  FiredTimer,
  Job,
  JobBody,
  PendingTimer,
  Scope,
} from '../contract/api/types';
import { checkDuration, checkFunction, show } from '../contract/api/validation';
import { isForeground } from '../run/jobs';
import type { Context, OwnedTimer, TestRun } from '../run/test-run';
import type { VirtualTime } from '../run/virtual-time';

export interface ScopeServices {
  time: VirtualTime;
  explore(test: TestRun, runs: number, body: () => unknown, options: ExploreOptions): Promise<void>;
}

export class TestScope implements Scope {
  readonly #test: TestRun;
  readonly #services: ScopeServices;
  /** Time is kept in whole ms, and steps such as 1000 / 60 should still add up. */
  #carriedMs = 0;

  constructor(test: TestRun, services: ScopeServices) {
    this.#test = test;
    this.#services = services;
  }

  get currentTime(): number {
    const test = this.#use();
    if (test.isActive) this.#services.time.countReading(test); // a loop may spin on this too
    return test.currentTime;
  }

  get signal(): AbortSignal {
    return this.#use().signal;
  }

  get pendingTimers(): PendingTimer[] {
    const test = this.#use();
    return listOf(test.pendingTimers((timer) => concerns(test, timer)));
  }

  get timeline(): FiredTimer[] {
    return listOf(this.#use().firedTimers());
  }

  get background(): Scope['background'] {
    return { launch: (body) => this.#launch('background.launch', body, true) };
  }

  advanceTimeBy(ms: number): Promise<void> {
    checkDuration('scope.advanceTimeBy()', ms);
    const test = this.#control('advanceTimeBy');
    const exact = ms + this.#carriedMs;
    const whole = Math.floor(exact + 1e-6);
    const advanced = test.steering.advance('advanceTimeBy', { ms: whole });
    this.#carriedMs = exact - whole;
    return advanced;
  }

  runCurrent(): Promise<void> {
    return this.#control('runCurrent').steering.advance('runCurrent', { ms: 0 });
  }

  advanceUntilIdle(): Promise<void> {
    const test = this.#control('advanceUntilIdle');
    const keepsItGoing = (timer: OwnedTimer): boolean =>
      isForeground(timer) && concerns(test, timer);
    const isDone = (): boolean => !test.hasQueued(keepsItGoing);
    return test.steering.advance('advanceUntilIdle', { isDone });
  }

  stall(ms: number): Promise<void> {
    checkDuration('scope.stall()', ms);
    const { steering } = this.#control('stall');
    const whole = Math.ceil(ms);
    const caughtUp = steering.advance('stall', { ms: whole });
    steering.stall(whole);
    return caughtUp;
  }

  pause(): void {
    this.#control('pause').steering.setPaused(true);
  }

  resume(): void {
    this.#control('resume').steering.setPaused(false);
  }

  setSystemTime(date: number | string | Date): void {
    if (!DATE_RULE.accepts(date)) {
      throw new TypeError(`scope.setSystemTime() got ${show(date)}. Pass ${DATE_RULE.expected}.`);
    }
    this.#services.time.calendar.set(this.#control('setSystemTime'), toEpoch(date));
  }

  realTime<T>(body: () => T | PromiseLike<T>): Promise<T> {
    checkFunction('scope.realTime()', body);
    const test = this.#live('realTime');
    // A paused clock stays paused, so the body gets real timers instead.
    const realTimers = test.steering.isPaused ? { isOver: false } : undefined;
    const context = { ...this.#contextOf(test), realTimers };
    test.steering.countRealTime(1);
    return new Promise<T>((resolve) => resolve(test.run(body, context))).finally(() => {
      if (realTimers) realTimers.isOver = true;
      test.steering.countRealTime(-1);
    });
  }

  launch<T>(body: JobBody<T>): Job<T> {
    return this.#launch('launch', body, false);
  }

  explore(runs: number, body: () => unknown, options: ExploreOptions = {}): Promise<void> {
    return Promise.resolve(this.#services.explore(this.#control('explore'), runs, body, options));
  }

  #launch<T>(name: string, body: JobBody<T>, inBackground: boolean): Job<T> {
    checkFunction(`scope.${name}()`, body);
    const context = this.#contextOf(this.#live(name));
    return context.jobs.launch(body, inBackground, (job, start) =>
      context.test.run(start, { ...context, job }),
    );
  }

  #use(): TestRun {
    this.#test.useScope();
    return this.#test;
  }

  #contextOf(test: TestRun): Context {
    const context = this.#services.time.context();
    return context?.test === test ? context : test.context;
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
    if (test.mode !== 'real') return test;
    const cure = test.continuation.call.link.overlaps
      ? 'A page cannot tell concurrent tests apart, so run this one serially.'
      : 'Put // @virtual-time above it, in place of any // @real-time.';
    throw new Error(
      `scope.${name}() needs the virtual clock, and this test runs on real timers. ${cure}`,
    );
  }
}

/** Built from the test's own `Array` and `Object`, which `toStrictEqual` compares. */
function listOf<T extends object>(items: T[]): T[] {
  return Array.from(items, (item) => Object.assign(new Object(), item));
}

/** Every timer concerns the test, except one that a concurrent test is waiting for. */
function concerns(test: TestRun, timer: OwnedTimer): boolean {
  const owner = timer.owner?.test;
  return owner === test || !owner?.isActive;
}
