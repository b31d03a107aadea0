import type { AsyncResource } from 'node:async_hooks';
import { Timer } from '../../../clock/timer';
import type { VirtualTime } from '../../../contract/host';
import { builtin, native, sourceOf } from '../natives';

export type TimerCallback = (this: unknown, ...args: unknown[]) => void;

export const RESOURCE_TYPE = 'VirtualTimeout';

const Resource = builtin('node:async_hooks').AsyncResource;
const MANUAL_DESTROY = { requireManualDestroy: true };

/** Carries the `AsyncLocalStorage` context from now to the callback. */
function captureContext(): AsyncResource {
  return new Resource(RESOURCE_TYPE, MANUAL_DESTROY);
}

const { isProxy } = builtin('node:util/types');

/** In `setTimeout(resolve, ms)` no code of the user's runs, so it can do without a context. */
function isResolver(callback: TimerCallback): boolean {
  return (
    callback.name === '' &&
    sourceOf(callback) === 'function () { [native code] }' &&
    !isProxy(callback)
  );
}

/** A timer that calls the user's function, as one of Node's does. */
export abstract class NodeTimer extends Timer {
  protected context: AsyncResource | undefined;

  constructor(
    kind: 'timeout' | 'interval',
    delay: number,
    protected readonly time: VirtualTime,
    needsContext = true,
  ) {
    super(kind, delay);
    this.context = needsContext ? captureContext() : undefined;
  }

  fire(): void {
    // An interval counts from the start of its callback, and is queued again after the end.
    const startedAt = this.kind === 'interval' ? this.time.startOf(this) : 0;
    if (this.context) this.context.runInAsyncScope(NodeTimer.runGuarded, undefined, this);
    else this.run();
    if (this.isCleared()) return;
    if (this.kind === 'interval') this.time.restart(this, startedAt);
    else if (!this.isQueued()) this.expire();
  }

  protected abstract run(): void;
  protected abstract isCleared(): boolean;
  /** It has fired for the last time, unless it is refreshed. */
  protected abstract expire(): void;

  private static runGuarded(this: void, timer: NodeTimer): void {
    try {
      timer.run();
    } catch (error) {
      if (!timer.time.timerThrew(timer, error)) return;
      // From a tick it reaches the runner in this timer's context, which tells whose error it is.
      native.nextTick(() => {
        throw error;
      });
    }
  }
}

/** The timers that have been turned into numbers, as only those can be cleared by number. */
const timersById = new Map<string, CallbackTimer>();

export class CallbackTimer extends NodeTimer {
  readonly handle: Timeout = new Timeout(this);
  refed = true;
  destroyed = false;
  private id: number | undefined = undefined;

  constructor(
    kind: 'timeout' | 'interval',
    delay: number,
    public callback: TimerCallback | null,
    private readonly args: unknown[],
    time: VirtualTime,
  ) {
    super(kind, delay, time, args.length > 0 || !callback || !isResolver(callback));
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
    this.time.stop(this);
    this.expire();
  }

  refresh(): void {
    if (this.isCleared()) return;
    if (!this.destroyed) return this.time.restart(this);
    this.destroyed = false;
    this.context = captureContext();
    this.time.start(this);
  }

  toId(): number {
    this.id ??= (this.context ??= captureContext()).asyncId();
    if (!this.destroyed) timersById.set(String(this.id), this);
    return this.id;
  }

  protected run(): void {
    this.callback?.apply(this.handle, this.args);
  }

  protected isCleared(): boolean {
    return this.callback === null;
  }

  protected expire(): void {
    if (this.destroyed) return;
    this.destroyed = true;
    this.context?.emitDestroy();
    if (this.id !== undefined) timersById.delete(String(this.id));
  }
}

/** What `setTimeout` returns. The timer is private, so that printing a handle stays short. */
export class Timeout {
  readonly #timer: CallbackTimer;

  constructor(timer: CallbackTimer) {
    this.#timer = timer;
  }

  /** Returns whether it was one of ours. */
  static clear(handle: unknown): boolean {
    let timer: CallbackTimer | undefined;
    if (typeof handle === 'number' || typeof handle === 'string') {
      timer = timersById.get(String(handle));
    } else if (typeof handle === 'object' && handle !== null && #timer in handle) {
      timer = handle.#timer;
    }
    timer?.clear();
    return timer !== undefined;
  }

  // Libraries read these fields of Node's. Its own `clearTimeout` works by setting `_onTimeout`.
  get _onTimeout(): TimerCallback | null {
    return this.#timer.callback;
  }

  set _onTimeout(callback: TimerCallback | null) {
    if (callback) this.#timer.callback = callback;
    else this.#timer.clear();
  }

  get _destroyed(): boolean {
    return this.#timer.destroyed;
  }

  get _idleTimeout(): number {
    return this.#timer.callback ? this.#timer.delay : -1;
  }

  get _repeat(): number | null {
    return this.#timer.kind === 'interval' ? this.#timer.delay : null;
  }

  ref(): this {
    this.#timer.setRef(true);
    return this;
  }

  unref(): this {
    this.#timer.setRef(false);
    return this;
  }

  hasRef(): boolean {
    return this.#timer.refed;
  }

  refresh(): this {
    this.#timer.refresh();
    return this;
  }

  close(): this {
    this.#timer.clear();
    return this;
  }

  [Symbol.toPrimitive](): number {
    return this.#timer.toId();
  }

  [Symbol.dispose](): void {
    this.#timer.clear();
  }
}
