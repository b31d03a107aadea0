/** The timers of the global functions. No real timer stands behind one, which makes them cheap. */
import type { VirtualTime } from '../../../run/virtual-time';
import { native, uptimeAtOrigin } from '../natives';
import { interceptTimeout, type NativeTimeout } from './adopted-timer';
import { captureContext, isResolver, NodeTimer, wholeDelay, type TimerCallback } from './timeout';

export const MAX_DELAY = 2 ** 31 - 1;

const TIMER = Symbol('timer');

/** What few timers need. */
interface Rarities {
  repeat?: number | null;
  idleTimeout?: number;
  /** A real timer that never fires, and lends its number. Node's own `clearTimeout` knows those. */
  namesake?: NodeJS.Timeout;
}

function itself(this: CallbackTimer): CallbackTimer {
  return this;
}

export class CallbackTimer extends NodeTimer {
  readonly handle: Timeout = new Timeout(itself.bind(this));
  refed = true;
  state: 'pending' | 'fired' | 'cleared' = 'pending';
  rare: Rarities | undefined = undefined;

  constructor(
    kind: 'timeout' | 'interval',
    delay: number,
    public callback: TimerCallback | null,
    public args: unknown[] | undefined,
    time: VirtualTime,
  ) {
    super(kind, delay, time, args !== undefined || !callback || !isResolver(callback));
  }

  get destroyed(): boolean {
    return this.state !== 'pending';
  }

  override hasRef(): boolean {
    return this.refed;
  }

  setRef(refed: boolean): void {
    this.refed = refed;
    this.time.refChanged();
  }

  clear(): void {
    this.callback = null;
    if (this.destroyed) return;
    this.time.stop(this);
    this.expire('cleared');
  }

  refresh(): void {
    const delay = this.rare?.idleTimeout ?? this.delay;
    if (this.isCleared() || delay < 0) return;
    this.delay = wholeDelay(delay);
    if (!this.destroyed) return this.time.restart(this);
    this.state = 'pending';
    this.context = captureContext();
    this.time.start(this);
  }

  toId(): number {
    const rare = (this.rare ??= {});
    if (!rare.namesake) {
      const namesake = (rare.namesake = this.time.outsideTest(createNamesake));
      if (this.destroyed) native.clearTimeout(namesake);
      else {
        const onAssign = (): void => void (this.destroyed || this.clear());
        interceptTimeout(namesake as unknown as NativeTimeout, () => undefined, onAssign);
      }
    }
    return Number(rare.namesake);
  }

  uptimeWhenSet(): number {
    const age = this.time.startOf(this) - (this.due - this.delay - this.late);
    return Math.floor(uptimeAtOrigin * 1000 + this.time.monotonic()) - age;
  }

  repeatsAfter(): number | null {
    const { rare } = this;
    if (rare?.idleTimeout === -1) return null;
    if (rare?.repeat !== undefined) return rare.repeat;
    return this.kind === 'interval' ? this.delay : null;
  }

  protected run(): void {
    if (this.callback) Reflect.apply(this.callback, this.handle, this.args ?? NO_ARGS);
  }

  protected isCleared(): boolean {
    return this.callback === null;
  }

  protected expire(state: 'fired' | 'cleared' = 'fired'): void {
    this.state = state;
    this.context?.emitDestroy();
    if (this.rare?.namesake) native.clearTimeout(this.rare.namesake);
  }
}

const NO_ARGS: unknown[] = [];

export const NAMESAKE = (): void => undefined;

const createNamesake = (): NodeJS.Timeout => native.setTimeout(NAMESAKE, MAX_DELAY).unref();

/** What `setTimeout` returns: one of Node's handles, as far as code can tell. */
export class Timeout {
  /**
   * A private field would be lost through a proxy, and make all handles deeply equal. The timer
   * itself would be wrapped by a reactive store, and printed with the handle. A function is neither.
   */
  declare readonly [TIMER]: () => CallbackTimer;

  constructor(timer: () => CallbackTimer) {
    this[TIMER] = timer;
  }

  // Libraries read and write these fields. Node's `clearTimeout` works by setting `_onTimeout`.
  get _onTimeout(): TimerCallback | null {
    return this[TIMER]().callback;
  }

  set _onTimeout(callback: TimerCallback | null) {
    if (callback) this[TIMER]().callback = callback;
    else this[TIMER]().clear();
  }

  get _timerArgs(): unknown[] | undefined {
    return this[TIMER]().args;
  }

  set _timerArgs(args: unknown[] | undefined) {
    this[TIMER]().args = args;
  }

  get _destroyed(): boolean {
    return this[TIMER]().destroyed;
  }

  set _destroyed(isDestroyed: boolean) {
    if (isDestroyed) this[TIMER]().clear();
  }

  get _idleTimeout(): number {
    const { delay, rare, state } = this[TIMER]();
    return state === 'cleared' ? -1 : (rare?.idleTimeout ?? delay);
  }

  set _idleTimeout(ms: number) {
    (this[TIMER]().rare ??= {}).idleTimeout = ms;
  }

  get _repeat(): number | null {
    return this[TIMER]().repeatsAfter();
  }

  set _repeat(ms: number | null) {
    (this[TIMER]().rare ??= {}).repeat = ms;
  }

  /** When it was set, on the clock of `process.uptime()`. */
  get _idleStart(): number {
    return this[TIMER]().uptimeWhenSet();
  }

  /** Node links its pending timers in a ring. Ours are each a ring of one. */
  get _idleNext(): this | null {
    return this._destroyed ? null : this;
  }

  get _idlePrev(): this | null {
    return this._idleNext;
  }

  // Node's take any receiver.
  ref(): this {
    this[TIMER]?.().setRef(true);
    return this;
  }

  unref(): this {
    this[TIMER]?.().setRef(false);
    return this;
  }

  hasRef(): boolean {
    return this[TIMER]().refed;
  }

  refresh(): this {
    this[TIMER]().refresh();
    return this;
  }

  close(): this {
    this[TIMER]().clear();
    return this;
  }

  [Symbol.toPrimitive](): number {
    return this[TIMER]().toId();
  }

  [Symbol.dispose](): void {
    this[TIMER]().clear();
  }
}

const FIELDS = Object.fromEntries(
  Object.entries(Object.getOwnPropertyDescriptors(Timeout.prototype))
    .filter(([name]) => name.startsWith('_'))
    .map(([name, descriptor]) => [name, { ...descriptor, enumerable: true }]),
);

/** Node's fields are a handle's own, which shows when it is copied or listed. That is dear. */
export function makeFieldsOwn(handle: Timeout): void {
  Object.defineProperties(handle, FIELDS);
}

/** Call before any hook watches, as it makes a real timer. */
export function descendFromNodesTimeout(): void {
  const sample = createNamesake();
  native.clearTimeout(sample);
  Object.setPrototypeOf(Timeout.prototype, Object.getPrototypeOf(sample) as object);
  Reflect.deleteProperty(Timeout.prototype, 'constructor');
}
