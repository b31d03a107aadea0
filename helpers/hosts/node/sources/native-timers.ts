/**
 * Puts real timers on the timeline as Node makes them. That one rule covers `node:timers` and its
 * promises, `AbortSignal.timeout`, sockets, child processes, jsdom and references captured before we
 * loaded, with no patch of a core module, which Jest shares between files and runners read too.
 */
import type { VirtualTime } from '../../../run/virtual-time';
import { sourceOf } from '../../shared/native-code';
import type { Patches } from '../../shared/patches';
import { findCaller } from '../caller';
import { AdoptedTimer, type NativeTimeout } from './adopted-timer';
import { NAMESAKE } from './callback-timer';

const PRUNE_AT = 32;
/** A reporter's timers are shorter, and would push the timeout out of `runnersLook`. */
const LEAST_RUNNER_TIMEOUT_MS = 2000;

/** All native functions look alike, and so tell nothing. */
function lookOf({ _idleTimeout, _onTimeout }: NativeTimeout): string | undefined {
  const source = typeof _onTimeout === 'function' ? sourceOf(_onTimeout) : undefined;
  return source && !source.endsWith('[native code] }') ? _idleTimeout + source : undefined;
}

export class NativeTimers {
  private readonly adopted = new Map<number, AdoptedTimer>();
  private runners: NativeTimeout[] = [];
  private deadline: NativeTimeout | undefined = undefined;
  private runnersLook: string | undefined = undefined;
  /** The last timer, if no test started it and it was adopted. */
  private stray: { timer: AdoptedTimer; timeout: NativeTimeout } | undefined = undefined;
  private hasSeenDeadline = false;
  private isOffered = false;

  constructor(
    private readonly time: VirtualTime,
    patches: Patches,
    /** The global functions are Node's own, so nothing offers the timers that they make. */
    private readonly keepsGlobals: boolean,
    private readonly onAdopt: () => void,
  ) {
    patches.onUndo(() => {
      for (const timer of this.adopted.values()) timer.release();
    });
  }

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
    if (!callback || callback === NAMESAKE || typeof timeout.refresh !== 'function') return;
    const { time } = this;
    const inTest = time.inTest();
    this.stray = undefined;
    // A stack costs more than the rest of a short test, and each test brings such a timer.
    const look = inTest ? undefined : lookOf(timeout);
    if (look !== undefined && look === this.runnersLook) return this.noteDeadline(timeout);

    const caller = findCaller(inTest);
    if (caller === 'runner') {
      if (timeout._idleTimeout >= LEAST_RUNNER_TIMEOUT_MS)
        this.runnersLook = look ?? this.runnersLook;
      return this.noteDeadline(timeout);
    }
    if (caller === 'reporter') return this.noteRunners(timeout);
    if (caller === 'date-header' || time.wantsRealTimers()) return;
    // Outside a test, a module that loaded before us may be a runner that we do not know.
    if (caller === 'other' && !this.isOffered && !this.keepsGlobals) return;
    const forget = (): void => {
      this.adopted.delete(id);
      if (this.stray?.timeout === timeout) this.stray = undefined;
    };
    const timer = new AdoptedTimer(id, timeout, caller === 'housekeeping', forget, time);
    this.adopted.set(id, timer);
    if (!inTest) this.stray = { timer, timeout };
    // A test that has just restored its own fake timers gets here by Node's `setTimeout`.
    this.onAdopt();
  }

  isAdopted(id: number): boolean {
    return this.adopted.has(id);
  }

  /**
   * The timeout that the runner has just set for a callback. Jest and Jasmine set it last thing,
   * through the global function, which a library may have wrapped. With `isSetLast`, that order
   * gives it away where the stack did not.
   */
  takeDeadline(isSetLast: boolean): NativeTimeout | undefined {
    const { stray } = this;
    if (this.deadline && !this.deadline._destroyed) this.hasSeenDeadline = true;
    else if (isSetLast && stray && !this.hasSeenDeadline) {
      stray.timer.handBack();
      this.noteDeadline(stray.timeout);
    }
    const { deadline } = this;
    this.deadline = this.stray = undefined;
    return deadline?._destroyed ? undefined : deadline;
  }

  /** How many of the real timers that keep the loop alive are on the timeline. */
  countAdopted(): number {
    return [...this.adopted.values()].filter((timer) => timer.hasRef()).length;
  }

  /** How many are a runner's, which cannot wake an idle test. */
  countRunners(): number {
    return this.runners.filter((timeout) => !timeout._destroyed && timeout.hasRef()).length;
  }

  private noteRunners(timeout: NativeTimeout): void {
    if (this.runners.length >= PRUNE_AT) this.runners = this.runners.filter((t) => !t._destroyed);
    this.runners.push(timeout);
  }

  private noteDeadline(timeout: NativeTimeout): void {
    this.noteRunners(timeout);
    this.deadline = timeout;
  }
}
