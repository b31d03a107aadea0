/** The timers of the global functions. No real timer stands behind one, which makes them cheap. */
import type { VirtualTime } from '../../../../run/virtual-time';
import { sourceOf } from '../../../shared/native-code';
import type { Method } from '../../../shared/patches';
import {
  captureContext,
  interceptTimeout,
  MAX_DELAY,
  type NativeTimeout,
} from '../../native-timeout';
import { builtin, native, uptimeAtOrigin } from '../../natives';
import { NodeTimer, wholeDelay } from './node-timer';

const { isProxy } = builtin('node:util/types');
const TIMER = Symbol('timer');

/** What few timers need. */
interface RareFields {
  repeat?: number | null;
  idleTimeout?: number;
  /** A real timer that never fires, and lends its number. Node's own `clearTimeout` knows those. */
  placeholder?: NodeJS.Timeout;
}

/** In `setTimeout(resolve, ms)` no code of the user's runs, so it can do without a context. */
const isResolver = (callback: Method): boolean =>
  callback.name === '' &&
  sourceOf(callback) === 'function () { [native code] }' &&
  !isProxy(callback);

function itself(this: CallbackTimer): CallbackTimer {
  return this;
}

export class CallbackTimer extends NodeTimer {
  readonly handle: Timeout = new Timeout(itself.bind(this));
  refed = true;
  state: 'pending' | 'fired' | 'cleared' = 'pending';
  rare: RareFields | undefined = undefined;

  constructor(
    kind: 'timeout' | 'interval',
    delay: number,
    public callback: Method | null,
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
    if (!rare.placeholder) {
      const placeholder = (rare.placeholder = this.time.outsideTest(createPlaceholder));
      if (this.destroyed) native.clearTimeout(placeholder);
      else {
        const onAssign = (): void => void (this.destroyed || this.clear());
        interceptTimeout(placeholder as unknown as NativeTimeout, () => undefined, onAssign);
      }
    }
    return Number(rare.placeholder);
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
    if (this.rare?.placeholder) native.clearTimeout(this.rare.placeholder);
  }
}

const NO_ARGS: unknown[] = [];

/** The callback of real timers that are made only to be looked at. They are never adopted. */
export const PLACEHOLDER = (): void => undefined;

const createPlaceholder = (): NodeJS.Timeout => native.setTimeout(PLACEHOLDER, MAX_DELAY).unref();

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
  get _onTimeout(): Method | null {
    return this[TIMER]().callback;
  }

  set _onTimeout(callback: Method | null) {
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

/** Node's fields are a handle's own, which shows when it is copied or listed. This is slow. */
export function makeFieldsOwn(handle: Timeout): void {
  Object.defineProperties(handle, FIELDS);
}

/** Call before any hook watches, as it makes a real timer. */
export function descendFromNodesTimeout(): void {
  const sample = createPlaceholder();
  native.clearTimeout(sample);
  Object.setPrototypeOf(Timeout.prototype, Object.getPrototypeOf(sample) as object);
  Reflect.deleteProperty(Timeout.prototype, 'constructor');
}
