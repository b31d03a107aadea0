import type { VirtualTime } from '../../../run/virtual-time';
import { builtin, native } from '../natives';
import { NodeTimer, wholeDelay, type TimerCallback } from './timeout';

/** One of Node's timers, with the fields that its timer lists work from. */
export interface NativeTimeout {
  _onTimeout: TimerCallback | null;
  _timerArgs: unknown[] | undefined;
  _idleTimeout: number;
  _repeat: number | null;
  _destroyed: boolean;
  hasRef(): boolean;
  refresh(): NativeTimeout;
}

const { executionAsyncId } = builtin('node:async_hooks');

/**
 * Runs `standIn` when the real timer expires. `onAssign` hears of `clearTimeout`, as a null. Given
 * the timer's async id, all but Node's own call of it still find the callback in `_onTimeout`.
 */
export function interceptTimeout(
  timeout: NativeTimeout,
  standIn: TimerCallback,
  onAssign: (callback: TimerCallback | null) => void,
  id?: number,
): void {
  let current = timeout._onTimeout;
  Object.defineProperty(timeout, '_onTimeout', {
    configurable: true,
    enumerable: true,
    get: () => (current && (id === undefined || id === executionAsyncId()) ? standIn : current),
    set(callback: TimerCallback | null) {
      current = callback;
      onAssign(callback);
    },
  });
}

/**
 * A real timer that the timeline has taken over. It stays in Node's lists, so its handle and its
 * hold on the process are the real thing, but its callback runs when the virtual delay is over.
 */
export class AdoptedTimer extends NodeTimer {
  private callback: TimerCallback | null;
  private readonly refreshNative: () => void;

  constructor(
    id: number,
    private readonly timeout: NativeTimeout,
    private readonly housekeeping: boolean,
    private readonly onEnd: () => void,
    time: VirtualTime,
  ) {
    super(
      timeout._repeat === null ? 'timeout' : 'interval',
      Math.trunc(timeout._idleTimeout),
      time,
    );
    this.callback = timeout._onTimeout;
    this.refreshNative = timeout.refresh.bind(timeout);

    interceptTimeout(
      timeout,
      this.refreshNative,
      (callback) => {
        this.callback = callback;
        if (callback) return;
        // Node reuses the timers of sockets, and each new use is adopted anew.
        this.handBack();
      },
      id,
    );
    Object.defineProperty(timeout, 'refresh', {
      configurable: true,
      writable: true,
      value: () => this.refresh(),
    });
    time.start(this);
  }

  override hasRef(): boolean {
    return this.timeout.hasRef();
  }

  override isHousekeeping(): boolean {
    return this.housekeeping;
  }

  clear(): void {
    native.clearTimeout(this.timeout as unknown as NodeJS.Timeout);
  }

  /** Takes it off the timeline. */
  handBack(): void {
    this.release();
    this.onEnd();
    this.time.stop(this);
    this.context?.emitDestroy();
  }

  /** Lets Node run its callback, as timers such as `fetch`'s outlive a test file. */
  release(): void {
    const { timeout, callback: value } = this;
    Object.defineProperty(timeout, '_onTimeout', { value, writable: true });
    Reflect.deleteProperty(timeout, 'refresh');
  }

  protected run(): void {
    const { callback, timeout } = this;
    if (typeof callback === 'function') Reflect.apply(callback, timeout, timeout._timerArgs ?? []);
  }

  protected isCleared(): boolean {
    return !this.callback;
  }

  protected repeatsAfter(): number | null {
    return this.timeout._idleTimeout === -1 ? null : this.timeout._repeat;
  }

  /** Leaves it as Node leaves a timer that has fired. A later `refresh` gets it adopted anew. */
  protected expire(): void {
    const { timeout, callback: _onTimeout } = this;
    const { _idleTimeout, _timerArgs } = timeout;
    this.clear();
    Object.assign(timeout, { _onTimeout, _idleTimeout, _timerArgs });
  }

  private refresh(): NativeTimeout {
    if (this.callback) {
      this.refreshNative();
      this.delay = wholeDelay(this.timeout._idleTimeout);
      this.time.restart(this);
    }
    return this.timeout;
  }
}
