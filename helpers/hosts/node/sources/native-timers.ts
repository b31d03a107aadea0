/**
 * Puts real timers on the timeline as Node makes them. That one rule covers `node:timers` and its
 * promises, `AbortSignal.timeout`, sockets, child processes, jsdom and references captured before we
 * loaded, with no patch of a core module, which Jest shares between files and runners read too.
 */
import type { VirtualTime } from '../../../contract/host';
import { sourceOf } from '../natives';
import type { Patches } from '../patches';
import { AdoptedTimer, type NativeTimeout } from './adopted-timer';
import { findCaller } from '../caller';

const PRUNE_AT = 32;
/** A reporter's timers are shorter, and would push the timeout out of `runnersLook`. */
const LEAST_RUNNER_TIMEOUT_MS = 2000;

const lookOf = ({ _idleTimeout, _onTimeout }: NativeTimeout): string =>
  _idleTimeout + sourceOf(_onTimeout);

export class NativeTimers {
  private readonly adopted = new Map<number, AdoptedTimer>();
  private runners: NativeTimeout[] = [];
  private deadline: NativeTimeout | undefined = undefined;
  private runnersLook: string | undefined = undefined;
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
    const { time } = this;
    const inTest = time.inTest();
    // A stack costs more than the rest of a short test, and each test brings such a timer.
    const look = inTest || this.isOffered ? undefined : lookOf(timeout);
    if (look !== undefined && look === this.runnersLook) return this.noteRunners(timeout);

    const caller = findCaller();
    if (caller === 'runner' && timeout._idleTimeout >= LEAST_RUNNER_TIMEOUT_MS) {
      this.runnersLook = look ?? this.runnersLook;
    }
    if (caller === 'runner' || (caller === 'helper' && !inTest)) return this.noteRunners(timeout);
    if (caller === 'date-header' || time.wantsRealTimers()) return;
    // Outside a test, a module that loaded before us may be a runner that we do not know.
    if (caller === 'other' && !inTest && !this.isOffered && !this.keepsGlobals) return;
    const forget = (): void => void this.adopted.delete(id);
    this.adopted.set(id, new AdoptedTimer(timeout, caller === 'housekeeping', forget, time));
    // A test that has just restored its own fake timers gets here by Node's `setTimeout`.
    this.onAdopt();
  }

  isAdopted(id: number): boolean {
    return this.adopted.has(id);
  }

  /** The timer that the runner has just set. Jest and Jasmine set a callback's timeout last thing. */
  takeDeadline(): NativeTimeout | undefined {
    const { deadline } = this;
    this.deadline = undefined;
    return deadline?._destroyed ? undefined : deadline;
  }

  /** How many of the real timers that keep the loop alive cannot wake an idle test. */
  countAccountedFor(): number {
    const live = this.runners.filter((timeout) => !timeout._destroyed);
    return [...live, ...this.adopted.values()].filter((timer) => timer.hasRef()).length;
  }

  private noteRunners(timeout: NativeTimeout): void {
    if (this.runners.length >= PRUNE_AT) this.runners = this.runners.filter((t) => !t._destroyed);
    this.runners.push(timeout);
    this.deadline = timeout;
  }
}
