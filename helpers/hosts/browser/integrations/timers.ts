/** `setTimeout` and `setInterval`, by the rules of HTML. */
import { Timer } from '../../../clock/timer';
import { Activity } from '../../../contract/host';
import type { Method } from '../../shared/patches';
import type { PageIntegration, PageKit } from '../kit';
import { microtask, native, realNow } from '../natives';
import { noteRealTimer } from '../real-timers';

type Kind = 'timeout' | 'interval';

/** Far from the page's own numbers, and still a 32-bit integer. */
const FIRST_ID = 1_000_000_000;
/** A timer that is set this deep inside other timers waits for 4 ms at least. */
const CLAMP = { depth: 6, ms: 4 };

const { setTimeout, setInterval, clearTimeout } = native;

class PageTimer extends Timer {
  depth = 0;
  realSetAt = 0;

  constructor(
    kind: Kind,
    readonly id: number,
    readonly asked: number,
    readonly callback: () => unknown,
    private readonly timers: PageTimers,
  ) {
    super(kind, 1);
  }

  override dueReallyAt(): number {
    return this.realSetAt + this.delay;
  }

  fire(): void {
    this.timers.fire(this);
  }

  clear(): void {
    this.timers.clear(this.id);
  }
}

export class PageTimers {
  /** In place of the page's own four. */
  readonly functions = {
    setTimeout: new Proxy(setTimeout, { apply: (_set, _self, args) => this.set('timeout', args) }),
    setInterval: new Proxy(setInterval, {
      apply: (_set, _self, args) => this.set('interval', args),
    }),
    clearTimeout: new Proxy(clearTimeout, { apply: (_clear, _self, [id]) => this.clear(id) }),
    clearInterval: new Proxy(native.clearInterval, {
      apply: (_clear, _self, [id]) => this.clear(id),
    }),
  };
  private readonly pending = new Map<number, PageTimer>();
  /** What to do when a timer that is not on the timeline is cleared. */
  private readonly cleanUps = new Map<number, () => void>();
  private nextId = FIRST_ID;
  /** The depth of the timer that is running. Its microtasks are part of it. */
  private running = { depth: 0, turn: -1 };
  /** A timer that was set between tests, until the next microtask. */
  private justSetOutside: PageTimer | undefined = undefined;

  constructor(private readonly kit: PageKit) {}

  /** Replaces each global timer function that is `from`'s with `to`'s. Fake timers are left alone. */
  swap(from: object = native, to: object = this.functions): void {
    for (const name of Object.keys(this.functions)) {
      const isDue = Reflect.get(globalThis, name) === Reflect.get(from, name);
      if (isDue) Reflect.set(globalThis, name, Reflect.get(to, name));
    }
  }

  setReal(kind: Kind, args: unknown[]): number {
    const set = kind === 'timeout' ? setTimeout : setInterval;
    return noteRealTimer(Reflect.apply(set, undefined, args) as number);
  }

  set(kind: Kind, args: unknown[]): number {
    const { time } = this.kit;
    if (time.wantsRealTimers()) return this.setReal(kind, args);
    const [handler, delay, ...rest] = args;
    const asked = Math.max(0, (delay as number) | 0);
    const callback =
      typeof handler === 'function'
        ? () => (handler as Method).apply(globalThis, rest)
        : () => (0, eval)(String(handler)) as unknown;
    const depth = this.running.turn === this.kit.loop.turns ? this.running.depth + 1 : 1;
    if (kind === 'timeout' && asked === 0 && depth <= CLAMP.depth && time.followsPageDelays()) {
      return this.setImmediate(callback, depth);
    }

    const timer = new PageTimer(kind, this.nextId++, asked, callback, this);
    this.pending.set(timer.id, timer);
    this.arm(timer, depth);
    time.start(timer);
    if (time.isBetweenTests()) {
      this.justSetOutside = timer;
      microtask(() => (this.justSetOutside = undefined));
    }
    return timer.id;
  }

  clear(given: unknown): void {
    const id = (given as number) | 0;
    const timer = this.pending.get(id);
    this.pending.delete(id);
    if (timer) return this.kit.time.stop(timer);
    this.cleanUps.get(id)?.();
    this.cleanUps.delete(id);
    clearTimeout(id);
  }

  fire(timer: PageTimer): void {
    const { time } = this.kit;
    const firedAt = time.startOf(timer);
    if (timer.kind === 'timeout') this.pending.delete(timer.id);
    this.running = { depth: timer.depth, turn: this.kit.loop.turns };
    try {
      timer.callback();
    } catch (error) {
      if (time.timerThrew(timer, error)) throw error;
    } finally {
      if (this.pending.has(timer.id)) {
        this.arm(timer, timer.depth + 1);
        time.restart(timer, firedAt);
      }
    }
  }

  /** A runner that we do not know sets its timeout right before it calls the test. */
  keepLastTimerReal(): void {
    const timer = this.justSetOutside;
    if (timer?.kind !== 'timeout' || !this.pending.has(timer.id)) return;
    timer.clear();
    const id = this.setReal('timeout', [timer.callback, timer.asked]);
    this.cleanUps.set(timer.id, () => clearTimeout(id));
  }

  /** A test that uses `scope` was promised the delays that it asks for. */
  private arm(timer: PageTimer, depth: number): void {
    const isClamped = depth > CLAMP.depth && this.kit.time.followsPageDelays();
    timer.depth = depth;
    timer.realSetAt = realNow();
    timer.delay = Math.max(timer.asked, isClamped ? CLAMP.ms : 1);
  }

  /** A timeout of 0 stays real. It has no wait to skip, and only the page knows its place in line. */
  private setImmediate(callback: () => unknown, depth: number): number {
    const reach = this.kit.time.startImmediate();
    const id = this.setReal('timeout', [
      () => {
        this.clear(id);
        reach();
        this.running = { depth, turn: this.kit.loop.turns };
        callback();
      },
    ]);
    this.cleanUps.set(id, this.kit.work.hold('a task', Activity.Queued));
    return id;
  }
}

export const timers: PageIntegration<PageTimers> = {
  name: 'timers',
  install(kit) {
    const ours = new PageTimers(kit);
    ours.swap();
    kit.beforeCallback(() => ours.swap());
    return ours;
  },
};
