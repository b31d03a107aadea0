import { toEpoch } from '../contract/api/options';
import type { Calendar } from './calendar';
import { modeOf, zoneOf, type Call, type MainSwitch } from './call';
import { Continuation, type Endings } from './continuation';
import type { RunningTests } from './running-tests';
import { TestRun, type TestServices } from './test-run';
import type * as timeZones from './time-zones';

/** Lets a seed disturb whole tests, from their first hook on. */
export interface Seeding {
  entered(test: TestRun): void;
  ended(test: TestRun): void;
}

/** Begins and ends tests, and joins each to its `beforeEach` hooks. */
export class Lifecycle implements Endings {
  /** Tests whose `beforeEach` has run and whose body has not, by the runner's key. */
  private readonly held = new Map<unknown, TestRun>();
  /** There are none until a file or a test has the option `timeZone`. */
  zones: timeZones.TimeZones | undefined = undefined;

  constructor(
    private readonly services: TestServices & { running: RunningTests; seeding?: Seeding },
    private readonly calendar: Calendar,
    private readonly mainSwitch: MainSwitch,
  ) {}

  loadZones(): timeZones.TimeZones {
    const { TimeZones } = require('./time-zones') as typeof timeZones;
    return (this.zones ??= new TimeZones(this.services.host, this.services.running));
  }

  begin(call: Call): Continuation {
    const { clock, driver } = this.services.timeline;
    const earlier = this.claim(call);
    const caller = this.services.running.contexts.get()?.test;
    const outer = caller?.isActive ? caller : undefined;
    const zones = zoneOf(call) ? this.loadZones() : this.zones;
    const timeZone = zones?.enter(call, outer, earlier?.continuation.call);
    const test = earlier ?? new TestRun(this.services, call, outer);
    test.timeZone = timeZone;
    const mode = modeOf(call, earlier?.policy, this.mainSwitch);
    const { now } = call.settings;
    const setsDate = mode !== 'real' && now !== undefined && now !== earlier?.settings.now;

    // The clock stops before the start is read, or a real ms could end in between.
    const isAlone = this.services.running.active.length === 0;
    if (isAlone || (mode === 'virtual' && !driver.isWatching)) {
      const isNatural = call.settings.clock === 'natural' || clock.isFollowed;
      if (!earlier || !isAlone || isNatural) clock.catchUp();
      clock.stop();
      clock.forgetSpins();
    }
    const continuation = new Continuation(test, call, this);
    test.enter(continuation, mode);
    this.calendar.entered(test, earlier === undefined);
    if (setsDate) this.calendar.set(test, toEpoch(now));
    this.services.seeding?.entered(test);
    return continuation;
  }

  hold(test: TestRun): void {
    test.leave();
    this.zones?.leave();
    this.held.set(test.continuation.call.link.key?.(), test);
  }

  finish(test: TestRun, state: 'ended' | 'cutShort'): void {
    test.end(state);
    this.zones?.leave();
    this.services.seeding?.ended(test);
    if (
      this.services.host.restsBetweenTests &&
      test.policy.countsRunnerGap &&
      !test.isHook &&
      !test.isSeeded
    ) {
      this.services.timeline.driver.countGap();
    }
    if (this.mainSwitch === 'on') this.services.timeline.driver.allowSkippingLeftovers();
    // With the switch off, only the tests that ask for it should see a date that has skipped.
    else if (this.services.running.active.length === 0) this.calendar.reset();
  }

  /** The run that this call continues, if a `beforeEach` has begun one. */
  private claim({ declaration, link }: Call): TestRun | undefined {
    if (this.held.size === 0 || (declaration.concurrent && link.serial)) return undefined;
    const key = link.key?.();
    const continues = !declaration.hook || declaration.hook === 'beforeEach';
    let claimed: TestRun | undefined;
    for (const [otherKey, test] of this.held) {
      if (otherKey !== key && !link.serial) continue;
      this.held.delete(otherKey);
      if (otherKey === key && continues) claimed = test;
      else {
        // Its body was skipped, or is one that the plugin did not see.
        test.context.jobs.abort();
        this.finish(test, 'ended');
      }
    }
    return claimed;
  }
}
