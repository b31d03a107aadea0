import { resolveZone } from '../contract/api/options';
import { Activity, type Host } from '../contract/host';
import type { Context, OwnedTimer, TestRun } from '../run/test-run';
import type { RunningTests } from '../run/running-tests';
import type { Timeline } from '../run/steering';
import type { TimingHooks, VirtualTime } from '../run/virtual-time';
import { DisturbedRun, type Place, type Strategy, type RunServices } from './disturbed-run';
import { HeldWork } from './held';

/** The platform's side: it brings its I/O to the `Disturber`, and knows where calls come from. */
export interface DisturbanceHost {
  /** Whether `place` will be asked, also of what the platform does later on the user's behalf. */
  setTraced(isTraced: boolean): void;
  place(): Place | undefined;
}

interface Platform extends Host {
  createDisturbanceHost?(disturber: Disturber): DisturbanceHost;
}

/** The runs that are being disturbed, and which of them a piece of code belongs to. */
export class Disturber implements TimingHooks {
  private runs: DisturbedRun[] = [];
  private platform: DisturbanceHost | undefined = undefined;
  private readonly services: RunServices;

  constructor(
    readonly host: Platform,
    readonly timeline: Timeline<Context>,
    private readonly running: RunningTests,
    time: VirtualTime,
  ) {
    this.services = {
      timeline,
      time,
      held: new HeldWork(timeline, host.realNow),
      place: () => this.platform?.place(),
      locate: (origin) => host.locate(origin),
      setZone: (test, zone) => this.setZone(test, zone),
    };
  }

  /** Call before the tests' modules load, if possible, as some of them save `Math.random`. */
  prepare(): void {
    this.platform ??= this.host.createDisturbanceHost?.(this);
  }

  begin(context: Context, strategy: Strategy): DisturbedRun {
    const run = new DisturbedRun(this.services, context, strategy);
    this.setRuns([...this.runs, run]);
    try {
      run.begin();
    } catch (error) {
      this.end(run);
      throw error;
    }
    return run;
  }

  end(run: DisturbedRun): void {
    run.end();
    this.setRuns(this.runs.filter((other) => other !== run));
  }

  /** If a test times out in `explore`, the body may go on, but must not disturb the next test. */
  abandonAttemptOf(test: TestRun): void {
    const run = this.runs.find(({ context }) => context.test === test && context.attempt);
    run?.context.jobs.abort();
    if (run) this.end(run);
  }

  /** Code that descends from no test may be the runner's, and is left alone. */
  current(context = this.running.contexts.get()): DisturbedRun | undefined {
    return context && !context.attempt?.isOver ? this.serving(context) : undefined;
  }

  /** For what is sure to serve a test, such as a server's end of a connection. */
  serving(context = this.running.contexts.get()): DisturbedRun | undefined {
    const run = this.runOf(context);
    return run?.strategy.onlyTimers ? undefined : run;
  }

  timerSet(timer: OwnedTimer, from: number, isNew: boolean): number {
    const { owner } = timer;
    // What earlier tests left behind stays exact, so that a test's timings depend on it alone.
    const isLeftOver = !owner || (owner.test.hasEnded && !owner.test.isHook);
    if (isLeftOver || timer.isHousekeeping()) return from;
    return this.runOf(owner)?.timerSet(timer, from, isNew) ?? from;
  }

  reading(): boolean {
    return this.current()?.reading() ?? false;
  }

  private setZone(test: TestRun, zone: string): (() => void) | undefined {
    const { zone: setter } = this.host;
    const others = new Set(this.running.active);
    for (let each: TestRun | undefined = test; each; each = each.outer) others.delete(each);
    // A process has one zone, which tests that run side by side would share.
    if (!setter || this.host.env('TZ') || others.size > 0) return undefined;
    setter.set(zone);
    if (resolveZone() === resolveZone(zone)) return () => setter.set(undefined);
    setter.set(undefined);
    throw new Error(
      `virtual-time: "zones" cannot be disturbed here. ${setter.explainFailure(zone)}`,
    );
  }

  private runOf(context: Context | undefined): DisturbedRun | undefined {
    const test = this.running.servedBy(context);
    const run = this.runs.findLast((each) => each.context.test === test);
    // While `explore` runs, it alone decides.
    return test?.isExploring && !run?.context.attempt ? undefined : run;
  }

  private setRuns(runs: DisturbedRun[]): void {
    const { timeline, time, held } = this.services;
    const reachesIo = runs.some(({ strategy }) => !strategy.onlyTimers);
    const isTraced = runs.some(({ strategy }) => strategy.isTraced);
    this.runs = runs;
    time.timingHooks = runs.length > 0 ? this : undefined;
    // Real work is waited for only where its answers are held too. Queued callbacks always are.
    const awaited = reachesIo ? Activity.Queued | Activity.Working : Activity.Queued;
    timeline.driver.holdsBack = runs[0] && ((activity) => held.holdsBack(activity & awaited));
    if (reachesIo || isTraced) this.prepare();
    this.platform?.setTraced(isTraced);
  }
}
