import type { AsyncVariable, Host } from '../contract/host';
import { toEpoch } from '../contract/api/options';
import type { Observer } from '../reports/events';
import { Audience } from './audience';
import type { Calendar } from './calendar';
import { modeOf, titleOf, type Call, type Power } from './call';
import type { Context } from './context';
import { Continuation, type Backstage } from './continuation';
import type { Inspector } from './inspector';
import { TestRun, type Stage } from './test-run';

/** Begins and ends tests, and joins each to its `beforeEach` hooks. */
export class Lifecycle implements Backstage {
  readonly contexts: AsyncVariable<Context>;
  /** Tests whose `beforeEach` has run and whose body has not, by the runner's key. */
  private readonly held = new Map<unknown, TestRun>();

  constructor(
    readonly host: Pick<
      Host,
      'captureOrigin' | 'locate' | 'loop' | 'realNow' | 'restsBetweenTests' | 'warn' | 'work'
    >,
    private readonly stage: Stage,
    private readonly calendar: Calendar,
    readonly inspector: Inspector,
    private readonly observers: Observer[],
    private readonly power: Power,
  ) {
    this.contexts = stage.running.contexts;
  }

  begin(call: Call): Continuation {
    const { clock, driver } = this.stage.timeline;
    const earlier = this.claim(call);
    const test = earlier ?? this.create(call);
    const mode = modeOf(call, earlier?.policy, this.power);
    const { now } = call.settings;
    const setsDate = mode !== 'real' && now !== undefined && now !== earlier?.settings.now;

    // The clock stops before the start is read, or a real ms could end in between.
    const isAlone = this.stage.running.active.length === 0;
    if (isAlone || (mode === 'virtual' && !driver.isWatching)) {
      if (!earlier || !isAlone || call.settings.clock === 'natural') clock.catchUp();
      clock.stop();
      clock.forgetSpins();
    }
    const continuation = new Continuation(test, call, this);
    test.enter(continuation, mode);
    this.calendar.entered(test, earlier === undefined);
    if (setsDate) this.calendar.set(test, toEpoch(now));
    this.stage.seeding?.entered(test);
    return continuation;
  }

  hold(test: TestRun): void {
    test.leave();
    this.held.set(test.continuation.call.link.key?.(), test);
  }

  finish(test: TestRun, state: 'ended' | 'cutShort'): void {
    test.end(state);
    if (
      this.host.restsBetweenTests &&
      test.policy.countsRunnerGap &&
      !test.isHook &&
      !test.isSeeded
    ) {
      this.stage.timeline.driver.countGap();
    }
    if (this.power === 'on') this.stage.timeline.driver.allowSkippingLeftovers();
    // With the switch off, only the tests that ask for it should see a date that has skipped.
    else if (this.stage.running.active.length === 0) this.calendar.reset();
  }

  private create(call: Call): TestRun {
    const title = titleOf(call);
    const listeners = this.observers.map((observe) => observe({ title, file: call.file }));
    const { clock } = this.stage.timeline;
    const audience = listeners.length > 0 ? new Audience(listeners, clock, this.host) : undefined;
    return new TestRun(this.stage, title, call.declaration.hook === 'suite', audience);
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
