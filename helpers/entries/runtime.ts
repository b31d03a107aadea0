/** The one place that wires the parts together. It knows no platform. */
import { Clock } from '../clock/clock';
import { Schedule } from '../clock/schedule';
import { readSeed } from '../contract/api/environment';
import type { Host } from '../contract/host';
import type { Scope } from '../contract/api/types';
import { Driver } from '../driver/driver';
import { Disturber, type Machine } from '../explore/disturber';
import { explore } from '../explore/explore';
import { bySeed, seedingBy, type ScriptSource } from '../explore/seeding';
import type { Observer } from '../reports/events';
import { Traces } from '../reports/trace-files';
import { Calendar } from '../run/calendar';
import { Inspector } from '../run/inspector';
import { Lifecycle } from '../run/lifecycle';
import { RunningTests } from '../run/running-tests';
import type { Context, OwnedTimer, TestRun } from '../run/test-run';
import { VirtualTime } from '../run/virtual-time';
import { TestScope, type ScopeServices } from '../scope/scope';

export interface Platform extends Host {
  /** Puts its sources of time on the timeline, until the test file is over. Without it, none are. */
  install?(time: VirtualTime, onFileEnd: () => void): void;
  /** Lets a seed reach its I/O. Called once, when a test first asks for that. */
  createMachine?(disturber: Disturber): Machine;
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

function tracers(host: Host): Observer[] {
  const directory = host.env('VIRTUAL_TIME_TRACE');
  if (!directory) return [];
  const traces = new Traces(host.files, directory);
  return [(test) => traces.track(test)];
}

export function createRuntime(
  host: Platform,
  isOff: boolean,
  observers: Observer[] = [],
  searcher?: ScriptSource,
): Runtime {
  const seed = readSeed(host);
  const clock = new Clock(host.realNow);
  const schedule = new Schedule<OwnedTimer>(clock);
  const running = new RunningTests(host.createVariable<Context>());
  const driver = new Driver(host, clock, schedule, running);
  const timeline = { clock, schedule, driver };
  const calendar = new Calendar(host, clock, running);
  const inspector = new Inspector(host, seed);
  const time = new VirtualTime(host, timeline, running, calendar);
  let made: Disturber | undefined;
  const disturber = (): Disturber => (made ??= new Disturber(host, timeline, running, time));
  const director = searcher ?? (seed === undefined ? undefined : bySeed(seed));
  const seeding = director && seedingBy(director, disturber);
  const everyObserver = [...observers, ...tracers(host)];
  const mainSwitch = !host.install ? 'none' : isOff ? 'off' : 'on';
  const lifecycle = new Lifecycle(
    { host, timeline, running, seeding },
    calendar,
    inspector,
    everyObserver,
    mainSwitch,
  );

  const services: ScopeServices = {
    time,
    inspector,
    explore: (...args) => explore({ host, seed, disturber: disturber() }, ...args),
  };
  const scopeOf = (test: TestRun): Scope => test.scope(() => new TestScope(test, services));

  host.install?.(time, () => driver.shutDown());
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
