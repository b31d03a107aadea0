/** The one place that wires the parts together. It knows no platform. */
import { Clock } from '../clock/clock';
import { Schedule } from '../clock/schedule';
import { readSeed } from '../contract/api/environment';
import type { Host } from '../contract/host';
import type { Scope } from '../contract/api/types';
import { REPLAY_VARIABLE, SEARCH_VARIABLE } from '../contract/wire/search';
import { Driver } from '../driver/driver';
import type * as searching from '../explore';
import type { Disturber, DisturbanceHost } from '../explore/disturber';
import type { Records, RecordSink } from '../reports/records';
import type * as tracing from '../reports/trace';
import { Calendar } from '../run/calendar';
import { Lifecycle } from '../run/lifecycle';
import { RunningTests } from '../run/running-tests';
import type { Context, OwnedTimer, TestRun } from '../run/test-run';
import { VirtualTime } from '../run/virtual-time';
import { TestScope, type ScopeServices } from '../scope/scope';

export interface Platform extends Host {
  /** Puts its sources of time on the timeline, until the test file is over. Without it, none are. */
  install?(time: VirtualTime, onFileEnd: () => void): void;
  /** Lets a seed reach its I/O. Called once, when a test first asks for that. */
  createDisturbanceHost?(disturber: Disturber): DisturbanceHost;
}

/** One timeline and everything on it. There is one for each global object. */
export interface Runtime extends Pick<Host, 'linkRunner'> {
  readonly lifecycle: Lifecycle;
  readonly running: RunningTests;
  readonly time: VirtualTime;
  scopeOf(test: TestRun): Scope;
  /** The scope of the test that the calling code serves. */
  currentScope(): Scope | undefined;
}

const loadSearch = (): typeof searching => require('../explore/index') as typeof searching;
const loadTrace = (): typeof tracing => require('../reports/trace') as typeof tracing;

export function createRuntime(
  host: Platform,
  isOff: boolean,
  records?: Records,
  createSink?: (folder: string) => RecordSink,
): Runtime {
  const seed = readSeed(host);
  const clock = new Clock(host.realNow);
  const schedule = new Schedule<OwnedTimer>(clock);
  const running = new RunningTests(host.createVariable<Context>());
  const driver = new Driver(host, clock, schedule, running);
  const timeline = { clock, schedule, driver };
  const calendar = new Calendar(host, clock, running);
  const time = new VirtualTime(host, timeline, running, calendar);
  let made: Disturber | undefined;
  const disturber = (): Disturber =>
    (made ??= new (loadSearch().Disturber)(host, timeline, running, time));
  const isSeeded = seed !== undefined || host.env(REPLAY_VARIABLE) || host.env(SEARCH_VARIABLE);
  const seeding = isSeeded ? loadSearch().createSeeding(disturber(), seed, createSink) : undefined;
  const traces = host.env('VIRTUAL_TIME_TRACE');
  const startTrack = traces ? loadTrace().createTracer(host, clock, traces) : undefined;
  const mainSwitch = !host.install ? 'none' : isOff ? 'off' : 'on';
  const lifecycle = new Lifecycle(
    { host, timeline, running, seeding, seed, records, startTrack },
    calendar,
    mainSwitch,
  );

  const services: ScopeServices = {
    time,
    explore: (...args) => loadSearch().explore(disturber(), seed, ...args),
  };
  const scopeOf = (test: TestRun): Scope => (test.scope ??= new TestScope(test, services));

  host.install?.(time, () => {
    driver.shutDown();
    lifecycle.zones?.restore();
  });
  made?.prepare();
  return {
    lifecycle,
    running,
    time,
    scopeOf,
    linkRunner: (declaration, self, args) => host.linkRunner(declaration, self, args),
    currentScope() {
      const context = running.contexts.get();
      // The body of a test that timed out may go on, and must not steer the next test's clock.
      const test = context?.test.wasCutShort ? context.test : running.servedBy(context);
      return test && scopeOf(test);
    },
  };
}
