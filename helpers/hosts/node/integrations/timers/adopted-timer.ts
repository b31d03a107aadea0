import type { VirtualTime } from '../../../../run/virtual-time';
import type { Method } from '../../../shared/patches';
import { interceptTimeout, type NativeTimeout } from '../../native-timeout';
import { native } from '../../natives';
import { NodeTimer, wholeDelay } from './node-timer';

/**
 * A real timer that the timeline has taken over. It stays in Node's lists, so its handle and its
 * hold on the process are the real thing, but its callback runs when the virtual delay is over.
 */
export class AdoptedTimer extends NodeTimer {
  callback: Method | null;
  private readonly refreshNative: () => void;

  constructor(
    id: number,
    private readonly timeout: NativeTimeout,
    private readonly housekeeping: boolean,
    private readonly onEnd: () => void,
    time: VirtualTime,
  ) {
    const kind = timeout._repeat === null ? 'timeout' : 'interval';
    super(kind, Math.trunc(timeout._idleTimeout), time);
    this.callback = timeout._onTimeout;
    this.refreshNative = timeout.refresh.bind(timeout);

    interceptTimeout(
      timeout,
      this.refreshNative,
      (callback) => {
        this.callback = callback;
        // Node reuses the timers of sockets, and each new use is adopted anew.
        if (!callback) this.handBack();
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
