import { Clock } from './clock/clock';
import { Schedule } from './clock/schedule';
import { Driver } from './driver/driver';
import { Watchdog } from './driver/watchdog';
import { readSeed } from './contract/environment';
import type { Host, RunnerLink } from './contract/host';
import type { Settings } from './contract/options';
import type { Site } from './contract/protocol';
import { Traces } from './reports/trace-files';
import type { Context, OwnedTimer } from './run/context';
import { Continuation } from './run/continuation';
import { History } from './run/history';
import { RunningTests } from './run/running-tests';
import { TestRun, titleOf, type Pace } from './run/test-run';
import { ContextualTime } from './run/virtual-time';

export interface Call {
  site: Site;
  /** For a hook: the site of the test that it runs for, where the runner tells. */
  testSite?: Site;
  link: RunnerLink;
  settings: Settings;
  file: string;
  body?: Site['body'];
}

/** One timeline and everything on it. There is one for each global object. */
export class Runtime {
  readonly clock: Clock;
  readonly schedule: Schedule<OwnedTimer>;
  readonly tests: RunningTests;
  readonly driver: Driver;
  readonly time: ContextualTime = new ContextualTime(this);
  readonly seed: number | undefined;
  readonly traces: Traces | undefined;
  readonly outsideTests = { history: new History() };
  /** The wall time at which the timeline stands at 0. */
  private epoch: number;
  /** Tests whose `beforeEach` has run and whose body has not, by the runner's key. */
  private readonly awaitingBody = new Map<unknown, TestRun>();

  constructor(
    readonly host: Host,
    private readonly isOff: boolean,
  ) {
    this.seed = readSeed(host);
    const traceDirectory = host.env('VIRTUAL_TIME_TRACE');
    this.traces = traceDirectory ? new Traces(host, traceDirectory) : undefined;
    this.clock = new Clock(host.realNow);
    this.schedule = new Schedule(this.clock);
    this.tests = new RunningTests(host.createVariable<Context>());
    const watchdog = new Watchdog(host, this.tests);
    this.driver = new Driver(host, this.clock, this.schedule, this.tests, watchdog);
    this.epoch = host.realDate();
    host.install(this.time, () => this.driver.shutDown());
  }

  wallOf(test: TestRun | undefined): number {
    if (test?.pace === 'real') return this.host.realDate();
    const lane = test?.lane;
    return this.epoch + this.clock.reachedBy(lane) + (lane ? lane.wallShift - lane.lag : 0);
  }

  begin(call: Call): Continuation {
    const { site, link, file } = call;
    this.host.reinstall();
    const test =
      this.claim(call) ?? new TestRun(this, titleOf(site, link), site.hook === 'suite', file);
    const continuation = new Continuation(test, site, file, link);
    test.enter(continuation, site, call.settings, this.paceOf(call, test));
    return continuation;
  }

  awaitBody(test: TestRun, link: RunnerLink): void {
    this.awaitingBody.set(link.key?.(), test);
  }

  testEnded(): void {
    // With the switch off, only the tests that ask for it should see a date that has skipped.
    if (this.isOff && this.tests.active.length === 0) {
      this.epoch += this.host.realDate() - this.wallOf(undefined);
    }
  }

  /** The run that this call continues, if a `beforeEach` has begun one. */
  private claim({ site, link }: Call): TestRun | undefined {
    if (this.awaitingBody.size === 0 || (site.concurrent && link.serial)) return undefined;
    const key = link.key?.();
    const continues = !site.hook || site.hook === 'beforeEach';
    let claimed: TestRun | undefined;
    for (const [otherKey, test] of this.awaitingBody) {
      if (otherKey !== key && !link.serial) continue;
      this.awaitingBody.delete(otherKey);
      if (otherKey === key && continues) claimed = test;
      else {
        // Its body was skipped, or is one that the plugin did not see.
        test.context.jobs.abort();
        test.end();
      }
    }
    return claimed;
  }

  private paceOf({ site, testSite, settings, body }: Call, test: TestRun): Pace {
    if (site.time === 'real') return 'real';
    if (site.usesScope) return 'virtual';
    if (testSite?.time === 'real') return 'real';
    if (this.isOff || (site.time === 'passive' && !testSite)) return 'passive';
    if (body === undefined || test.usedScope || settings.now !== undefined) return 'virtual';
    return body === 'sync' && !site.hook ? 'synchronous' : 'undecided';
  }
}
