import type { VirtualTime } from '../../../run/virtual-time';
import { patchDate, type Setter } from '../../shared/date';
import type { Patches } from '../../shared/patches';
import { builtin, isSandboxed, native, type Realm } from '../natives';

/** To undo these we would have to keep every context alive. They fall back to real time instead. */
const FOR_GOOD: Setter = {
  set: (target, key, value) =>
    void Reflect.defineProperty(target, key, { value, writable: true, configurable: true }),
};

const PROBE = '[this, {}.constructor]';

/** Each `vm` context has a `Date` of its own, and so has a JSDOM that runs scripts. */
export function patchContexts(
  time: VirtualTime,
  patches: Patches,
  isTornDown: (() => boolean) | undefined,
): void {
  const { Script } = builtin('node:vm');
  const known = new WeakSet<object>();
  let now = (): number => time.wall();
  patches.onUndo(() => (now = native.dateNow));
  // Outside a test, a runner with sandboxes may be setting up the next file's.
  const isTests = (): boolean => !isSandboxed || time.inTest() || isTornDown?.() === false;

  patches.wrap(
    Script.prototype,
    'runInContext',
    (run) =>
      function (...args) {
        const [context] = args as [object];
        if (!known.has(context) && builtin('node:vm').isContext(context) && isTests()) {
          known.add(context);
          const [inside, OwnObject] = run.call(new Script(PROBE), context) as [
            Realm,
            typeof Object,
          ];
          // A `Date` that the user has passed in is not the context's own.
          if (inside.Date instanceof OwnObject) patchDate(inside, FOR_GOOD, () => now());
        }
        return run.apply(this, args);
      },
  );
}
