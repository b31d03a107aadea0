import { isNativeDate, patchDate, patchNow } from '../../shared/date';
import { patchIntl } from '../../shared/intl';
import { sourceOf } from '../../shared/native-code';
import type { Method, Patches } from '../../shared/patches';
import { patchTemporal } from '../../shared/temporal';
import { findCaller } from '../caller';
import type { NodeIntegration } from '../kit';
import { isSandboxed, mainRealm, native, realm } from '../natives';

function tellsTrueTime(read: () => unknown): boolean {
  const before = native.dateNow();
  const value = Number(read());
  return value >= before && value <= native.dateNow();
}

/**
 * A mock or polyfill that was there first tells the true time until a test sets it. For that long it
 * should tell ours. Fake timers are left alone: they never tell the true time.
 */
function followMockedDate(patches: Patches, now: () => number): void {
  const Mock = realm.Date;
  const isOurs = typeof Mock !== 'function' || sourceOf(Mock).includes('[native code]');
  if (isOurs || 'clock' in Mock || 'isFake' in Mock || '_isMockFunction' in Mock) return;

  // One that extends the real `Date` may ask that for the time, which settles it exactly.
  const Base: unknown = Object.getPrototypeOf(Mock);
  let wasAsked = false;
  if (isNativeDate(Base)) patchNow(Base, patches, () => ((wasAsked = true), now()));
  const asksUs = (read: () => unknown): boolean => ((wasAsked = false), read(), wasAsked);

  if (typeof Mock.now === 'function' && !asksUs(() => Mock.now())) {
    patches.wrap(Mock, 'now', (mocked: Method) => () => {
      return tellsTrueTime(() => mocked.call(Mock)) ? now() : mocked.call(Mock);
    });
  }
  if (asksUs(() => new Mock())) return;
  const Following: DateConstructor = new Proxy(Mock, {
    construct(_target, args: unknown[], newTarget): object {
      const isUnset = args.length === 0 && tellsTrueTime(() => new Mock().getTime());
      const target = newTarget === Following ? Mock : newTarget;
      return Reflect.construct(Mock, isUnset ? [now()] : args, target) as object;
    },
  });
  patches.set(realm, 'Date', Following);
}

/** `Date`, `Intl` and `Temporal`. */
export const dates: NodeIntegration = {
  name: 'dates',
  install({ beforeCallback, patches, time }) {
    function now(): number {
      // Mocha times the whole run by the global `Date` of the moment.
      const isRunners = !isSandboxed && time.isBetweenTests() && findCaller(false) === 'runner';
      return isRunners ? native.dateNow() : time.wall();
    }
    function patch(): void {
      patchIntl(time, patches);
      if (patchDate(realm, patches, now)) patchTemporal(time, patches);
    }
    patch();
    beforeCallback(patch);
    followMockedDate(patches, now);
    // Libraries that Jest loads for the sandbox, jsdom among them, read the main realm's date.
    if (isSandboxed) {
      patchDate(mainRealm, patches, () => (time.inTest() ? time.wall() : native.dateNow()));
    }
  },
};
