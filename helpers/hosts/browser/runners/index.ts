import type { RunnerLink } from '../../../contract/host';
import type { VirtualTime } from '../../../run/virtual-time';
import { linkMocha } from '../../shared/mocha';
import type { RunnerCall } from '../../shared/runner-call';
import { realNow } from '../natives';
import { takeStrangeTimer } from '../real-timers';
import type { Sources } from '../sources';
import type { Tracker } from '../work/tracker';
import { JasminePage } from './jasmine';
import { linkVitestPage } from './vitest';
import { VitestTimers } from './vitest-timers';

/** Links each callback to its runner, and tells the tracker where one test ends and the next begins. */
export class Runners {
  private readonly jasmine: JasminePage;
  private readonly vitestTimers: VitestTimers;
  private lastKey: unknown;
  private tellMovedOn: (() => void) | undefined = undefined;

  constructor(
    time: VirtualTime,
    private readonly sources: Sources,
    private readonly tracker: Tracker,
  ) {
    this.jasmine = new JasminePage(sources, () => this.moveOn());
    this.vitestTimers = new VitestTimers(time, tracker, sources.timers);
  }

  link(call: RunnerCall): RunnerLink {
    const { declaration } = call;
    const known = linkVitestPage(call) ?? linkMocha(call) ?? this.jasmine.link(call);
    const link = known ?? { serial: true };
    // `runTest` and a wrapper are called by the user's code, in the middle of a test.
    if (declaration.line === 0 || declaration.guessed) return link;

    if (!known) this.sources.timers.keepLastTimerReal();
    this.excuseMocha(call.self);
    this.moveOn();
    const key = link.key?.();
    if (key === undefined || key !== this.lastKey) this.tracker.startTest();
    this.lastKey = key;
    takeStrangeTimer(); // the runner's own
    const atDeadline = this.vitestTimers.movedOnAtDeadline();
    if (atDeadline && declaration.hook) return { ...link, onMovedOn: atDeadline };
    return link.serial && !link.onMovedOn ? { ...link, onMovedOn: this.movedOnByNext(link) } : link;
  }

  /** A runner that calls one callback at a time is through with the last when it calls the next. */
  private movedOnByNext({ timeoutMs }: RunnerLink): RunnerLink['onMovedOn'] {
    const startedAt = realNow();
    return (listener) => {
      // A spec may have a shorter timeout of its own, but then it is not ours to say why it ended.
      this.tellMovedOn = () => listener(realNow() - startedAt >= (timeoutMs?.() ?? Infinity) * 0.9);
    };
  }

  /** It sets its timeout anew while a test runs. */
  private excuseMocha(context: unknown): void {
    const { test } = Object(context) as { test?: { resetTimeout?: () => void } };
    const reset = test?.resetTimeout;
    if (!reset || Object.hasOwn(test, 'resetTimeout')) return;
    test.resetTimeout = () => {
      const excused = this.tracker.excuseRunner();
      reset.call(test);
      excused();
    };
  }

  private moveOn(): void {
    this.tellMovedOn?.();
    this.tellMovedOn = undefined;
  }
}
