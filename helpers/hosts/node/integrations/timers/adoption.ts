/**
 * Puts real timers on the timeline as Node makes them. That one rule covers `node:timers` and its
 * promises, `AbortSignal.timeout`, sockets, child processes, jsdom and references captured before we
 * loaded, with no patch of a core module, which Jest shares between files and runners read too.
 */
import { ownSourceOf, sourceOf } from '../../../shared/native-code';
import { findCaller, type Caller } from '../../caller';
import type { NodeKit } from '../../kit';
import type { NativeTimeout } from '../../native-timeout';
import { RoutineTimers } from '../../routine-timers';
import { AdoptedTimer } from './adopted-timer';
import { PLACEHOLDER } from './callback-timer';

export class Adoption {
  private runners: NativeTimeout[] = [];
  private deadline: NativeTimeout | undefined = undefined;
  /** The delay and the callback's text of each timer that was a runner's. */
  private readonly runnersFingerprints = new Set<string>();
  /** The last timer, if no test started it and it was adopted. */
  private unowned: { timer: AdoptedTimer; timeout: NativeTimeout } | undefined = undefined;
  private hasSeenDeadline = false;
  private isOffered = false;
  private readonly routine = new RoutineTimers<Caller>();

  constructor(
    private readonly kit: NodeKit,
    /** The global functions are Node's own, so nothing offers the timers that they make. */
    private readonly keepsGlobals: boolean,
  ) {}

  /** Runs `create`, and adopts its timer even outside a test, unless it is a runner's. */
  offering(create: () => unknown): unknown {
    this.isOffered = true;
    try {
      return create();
    } finally {
      this.isOffered = false;
    }
  }

  onCreated(id: number, timeout: NativeTimeout): void {
    // Node announces a cleared timer again when it is refreshed, and any object that is enrolled.
    const { _onTimeout: callback } = timeout;
    const isLive = typeof callback === 'function' && typeof timeout.refresh === 'function';
    if (!isLive || callback === PLACEHOLDER) return;
    const { time, work } = this.kit;
    const inTest = time.inTest();
    this.unowned = undefined;
    // A stack costs more than the rest of a short test, and each test brings such a timer.
    const source = inTest ? undefined : ownSourceOf(callback);
    const print = source && timeout._idleTimeout + source;
    if (print && this.runnersFingerprints.has(print)) return this.noteDeadline(timeout);

    // Only Node itself makes a timer that keeps nothing alive from the start.
    const routine = inTest && !timeout.hasRef() && sourceOf(callback);
    const caller = (routine && this.routine.answerFor(routine)) || findCaller(inTest);
    if (routine) this.routine.note(routine, caller === 'housekeeping' ? caller : undefined);
    if (caller === 'runner') {
      if (print) this.runnersFingerprints.add(print);
      return this.noteDeadline(timeout);
    }
    if (caller === 'reporter') return this.noteRunners(timeout);
    if (caller === 'date-header' || time.wantsRealTimers()) return;
    // Outside a test, a module that loaded before us may be a runner that we do not know.
    if (caller === 'other' && !this.isOffered && !this.keepsGlobals) return;
    const forget = (): void => {
      work.adoptedTimers.delete(id);
      if (this.unowned?.timeout === timeout) this.unowned = undefined;
    };
    const timer = new AdoptedTimer(id, timeout, caller === 'housekeeping', forget, time);
    work.adoptedTimers.set(id, timer);
    if (!inTest) this.unowned = { timer, timeout };
    // A test that has just restored its own fake timers gets here by Node's `setTimeout`.
    this.kit.restorePatches();
  }

  /**
   * The timeout that the runner has just set for a callback. Jest and Jasmine set it last thing,
   * through the global function, which a library may have wrapped. With `isSetLast`, that order
   * gives it away where the stack did not.
   */
  takeDeadline(isSetLast: boolean): NativeTimeout | undefined {
    const { unowned } = this;
    if (this.deadline && !this.deadline._destroyed) this.hasSeenDeadline = true;
    else if (isSetLast && unowned && !this.hasSeenDeadline) {
      unowned.timer.handBack();
      this.noteDeadline(unowned.timeout);
    }
    const { deadline } = this;
    this.deadline = this.unowned = undefined;
    return deadline?._destroyed ? undefined : deadline;
  }

  /** How many real timers are a runner's, which cannot wake an idle test. */
  countRunners(): number {
    return this.runners.filter((timeout) => !timeout._destroyed && timeout.hasRef()).length;
  }

  private noteRunners(timeout: NativeTimeout): void {
    this.runners = [...this.runners.filter((each) => !each._destroyed), timeout];
  }

  private noteDeadline(timeout: NativeTimeout): void {
    this.noteRunners(timeout);
    this.deadline = timeout;
  }
}
