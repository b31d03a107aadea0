import type { VirtualTime } from '../../run/virtual-time';
import type { Method, Patches } from './patches';

let isPatched = false;

/** A formatter that gets no date reads the system clock itself, not `Date.now`. */
export function patchIntl(time: VirtualTime, patches: Patches): void {
  if (isPatched) return;
  const prototype = globalThis.Intl?.DateTimeFormat.prototype as object | undefined;
  const format = prototype && Object.getOwnPropertyDescriptor(prototype, 'format');
  // A fake's constructor has a prototype of its own; we are called again once it has gone.
  if (!format?.get) return;
  isPatched = true;

  const orNow = (date: unknown): unknown => (date === undefined ? time.wall() : date);
  const formats = new WeakMap<Method, Method>();
  Object.defineProperty(prototype, 'format', {
    get(this: unknown): Method {
      const bound = format.get?.call(this) as Method;
      const virtual = formats.get(bound) ?? ((date) => bound(orNow(date)));
      formats.set(bound, virtual);
      return virtual;
    },
  });
  patches.wrap(
    prototype,
    'formatToParts',
    (original) =>
      function (date) {
        return original.call(this, orNow(date));
      },
  );
}
