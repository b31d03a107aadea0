import { isNative } from './native-code';
import type { Patches } from './patches';

/** Where a patch is to be undone, if anywhere. */
export interface Setter {
  set(...args: Parameters<Patches['set']>): unknown;
}

const seen = new WeakSet<object>();

export const isNativeDate = (value: unknown): value is DateConstructor => isNative(value, 'Date');

/** A proxy, so that it stays a function of its own realm. A spy that is already there stays too. */
export function patchNow(RealDate: DateConstructor, patches: Setter, now: () => number): void {
  const original: unknown = Reflect.get(RealDate, 'now');
  if (!isNative(original, 'now')) return;
  patches.set(RealDate, 'now', new Proxy(original, { apply: () => now() }));
}

/**
 * A proxy of the real constructor, so dates stay plain dates and subclasses keep working.
 * Returns false, and does nothing, where `Date` is already ours or somebody's fake.
 */
export function patchDate(realm: typeof globalThis, patches: Setter, now: () => number): boolean {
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
