/** The global `setTimeout` and `setInterval`, without a real timer behind each. */
import type { VirtualTime } from '../../../contract/host';
import { native, realm } from '../natives';
import type { Patches } from '../patches';
import type { NativeTimers } from './native-timers';
import { CallbackTimer, Timeout, type TimerCallback } from './timeout';

const MAX_DELAY = 2 ** 31 - 1;
const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

type Kind = 'timeout' | 'interval';

const ourSetTimeouts = new WeakSet<object>();

/** `atStart` stands for what the environment supplies, such as jsdom's. */
export function hasFakeClock(atStart: unknown): boolean {
  const current = realm.setTimeout;
  if (ourSetTimeouts.has(current) || current === native.setTimeout) return false;
  return current !== atStart || 'clock' in current || '_isMockFunction' in current;
}

/**
 * Only Node's own functions are replaced. jsdom's, and a spy's or a fake's, end in a real timer if
 * they end in any, and `NativeTimers` puts that on the timeline.
 */
export function patchTimers(time: VirtualTime, nativeTimers: NativeTimers, patches: Patches): void {
  if (realm.setTimeout !== native.setTimeout) return;

  function set(kind: Kind, callback: unknown, delay: unknown, args: unknown[]): unknown {
    const ms = delay ?? 1;
    const isPlain = typeof callback === 'function' && typeof ms === 'number' && ms >= 0;
    if (isPlain && ms <= MAX_DELAY && time.inTest() && !time.wantsRealTimers()) {
      const timer = new CallbackTimer(
        kind,
        ms < 1 ? 1 : ms | 0,
        callback as TimerCallback,
        args,
        time,
      );
      time.start(timer);
      return timer.handle;
    }
    // Node coerces, warns and throws best itself. And outside a test the caller may be the runner.
    const setNative = kind === 'timeout' ? native.setTimeout : native.setInterval;
    return nativeTimers.offering(() =>
      Reflect.apply(setNative, undefined, [callback, delay, ...args]),
    );
  }

  function clear(timer: unknown): void {
    if (!Timeout.clear(timer)) native.clearTimeout(timer as NodeJS.Timeout);
  }

  const ours = {
    setTimeout: (callback: unknown, delay: unknown, ...args: unknown[]) =>
      set('timeout', callback, delay, args),
    setInterval: (callback: unknown, delay: unknown, ...args: unknown[]) =>
      set('interval', callback, delay, args),
    clearTimeout: (timer: unknown) => clear(timer),
    clearInterval: (timer: unknown) => clear(timer),
  };
  Object.defineProperty(ours.setTimeout, PROMISIFIED, {
    enumerable: true,
    get: (): unknown => Reflect.get(native.setTimeout, PROMISIFIED),
  });
  ourSetTimeouts.add(ours.setTimeout);
  for (const name of Object.keys(ours) as (keyof typeof ours)[]) {
    if (realm[name] === native[name]) patches.set(realm, name, ours[name]);
  }
}
