/** The global `setTimeout` and `setInterval`. Node's own functions clear their timers. */
import type { VirtualTime } from '../../../run/virtual-time';
import type { Patches } from '../../shared/patches';
import { internals, native, ownProcess, realm } from '../natives';
import { CallbackTimer, makeFieldsOwn, MAX_DELAY } from './callback-timer';
import type { NativeTimers } from './native-timers';
import type { TimerCallback } from './timeout';

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

type Kind = 'timeout' | 'interval';

const ourSetTimeouts = new WeakSet<object>();

/** `atStart` stands for what the environment supplies, such as jsdom's. */
export function hasFakeClock(atStart: unknown): boolean {
  const current = realm.setTimeout;
  if (ourSetTimeouts.has(current) || current === native.setTimeout) return false;
  if (current !== atStart || typeof current !== 'function') return true;
  return 'clock' in current || '_isMockFunction' in current;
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
    const context = isPlain && ms <= MAX_DELAY ? time.context() : undefined;
    if (isPlain && context && !time.wantsRealTimers(context)) {
      const timer = new CallbackTimer(
        kind,
        ms < 1 ? 1 : ms | 0,
        callback as TimerCallback,
        args.length > 0 ? args : undefined,
        time,
      );
      time.start(timer, context);
      // For all timers but a flood of them: those that were worth a stack.
      if (timer.origin) makeFieldsOwn(timer.handle);
      return timer.handle;
    }
    // Node coerces, warns and throws best itself. And outside a test the caller may be the runner.
    const setNative = kind === 'timeout' ? native.setTimeout : native.setInterval;
    return nativeTimers.offering(() =>
      Reflect.apply(setNative, undefined, [callback, delay, ...args]),
    );
  }

  const ours = {
    setTimeout: (callback: unknown, delay: unknown, ...args: unknown[]) =>
      set('timeout', callback, delay, args),
    setInterval: (callback: unknown, delay: unknown, ...args: unknown[]) =>
      set('interval', callback, delay, args),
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

/** Leak checks compare this list. It should hold the test's timers, and not the driver's. */
export function patchActiveResources(
  time: VirtualTime,
  patches: Patches,
  ownResources: () => string[],
): void {
  patches.wrap(ownProcess, 'getActiveResourcesInfo', () => () => {
    const names = internals.getActiveResourcesInfo();
    for (const own of ownResources()) {
      if (names.includes(own)) names.splice(names.indexOf(own), 1);
    }
    const isUnlisted = (timer: unknown): boolean => timer instanceof CallbackTimer && timer.refed;
    return names.concat(time.queued.filter(isUnlisted).map(() => 'Timeout'));
  });
}
