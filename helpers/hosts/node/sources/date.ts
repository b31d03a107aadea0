import { sourceOf, type Realm } from '../natives';
import type { Patches } from '../patches';

const seen = new WeakSet<object>();

/**
 * A proxy of the real constructor, so dates stay plain dates and subclasses keep working.
 * Returns false, and does nothing, where `Date` is already ours or somebody's fake.
 */
export function patchDate(realm: Realm, patches: Patches, now: () => number): boolean {
  const RealDate = realm.Date;
  if (seen.has(RealDate)) return false;
  if (!sourceOf(RealDate).startsWith('function Date() { [native code]')) {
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
  // A spy that is already there stays.
  if (sourceOf(Reflect.get(RealDate, 'now')).includes('[native code]')) {
    patches.wrap(RealDate, 'now', () => () => now());
  }
  patches.set(RealDate.prototype, 'constructor', VirtualDate);
  patches.set(realm, 'Date', VirtualDate);
  return true;
}
