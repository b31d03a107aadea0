import { native, sourceOf, type Realm } from '../natives';
import type { Method, Patches } from '../patches';

/** Where a patch is to be undone, if anywhere. */
export type Setter = Pick<Patches, 'set'>;

const seen = new WeakSet<object>();

const isNativeDate = (value: unknown): value is DateConstructor =>
  typeof value === 'function' && sourceOf(value).startsWith('function Date() { [native code]');

/** A proxy, so that it stays a function of its own realm. A spy that is already there stays too. */
function patchNow(RealDate: DateConstructor, patches: Setter, now: () => number): void {
  const original: unknown = Reflect.get(RealDate, 'now');
  if (
    typeof original !== 'function' ||
    !sourceOf(original).startsWith('function now() { [native')
  ) {
    return;
  }
  patches.set(RealDate, 'now', new Proxy(original, { apply: () => now() }));
}

/**
 * A proxy of the real constructor, so dates stay plain dates and subclasses keep working.
 * Returns false, and does nothing, where `Date` is already ours or somebody's fake.
 */
export function patchDate(realm: Realm, patches: Setter, now: () => number): boolean {
  const RealDate = realm.Date;
  if (typeof RealDate !== 'function' || seen.has(RealDate)) return false;
  if (!isNativeDate(RealDate)) {
    seen.add(RealDate);
    return false;
  }

  const VirtualDate: DateConstructor = new Proxy(RealDate, {
    apply: () => new RealDate(now()).toString(),
    construct: (_target, args: unknown[], newTarget): object =>
      Reflect.construct(
        RealDate,
        args.length === 0 ? [now()] : args,
        newTarget === VirtualDate ? RealDate : newTarget,
      ) as object,
  });
  patchNow(RealDate, patches, now);
  patches.set(realm, 'Date', VirtualDate);
  // A frozen global keeps the real one.
  if (realm.Date === VirtualDate)
    patches.set(RealDate.prototype as object, 'constructor', VirtualDate);
  return true;
}

function tellsTrueTime(read: () => unknown): boolean {
  const before = native.dateNow();
  const value = Number(read());
  return value >= before && value <= native.dateNow();
}

/**
 * A mock or polyfill that was there first tells the true time until a test sets it. For that long it
 * should tell ours. Fake timers are left alone: they never tell the true time.
 */
export function followMockedDate(realm: Realm, patches: Patches, now: () => number): void {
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
