import { patchDate, type Setter } from '../../shared/date';
import type { NodeIntegration } from '../kit';
import { builtin, isSandboxed, native, type Realm } from '../natives';

/** To undo these we would have to keep every context alive. They fall back to real time instead. */
const FOR_GOOD: Setter = {
  set: (target, key, value) =>
    void Reflect.defineProperty(target, key, { value, writable: true, configurable: true }),
};

/** Each `vm` context has a `Date` of its own, and so has a JSDOM that runs scripts. */
export const vm: NodeIntegration = {
  name: 'vm',
  install({ isTornDown, patches, time }) {
    const { Script, isContext } = builtin('node:vm');
    const known = new WeakSet<object>();
    let now = (): number => time.wall();
    patches.onUndo(() => (now = native.dateNow));
    // Outside a test, a runner with sandboxes may be setting up the next file's.
    const isTests = (): boolean => !isSandboxed || time.inTest() || isTornDown?.() === false;

    patches.before(Script.prototype, 'runInContext', (args) => {
      const context = args[0] as object;
      if (known.has(context) || !isContext(context) || !isTests()) return;
      known.add(context);
      const script = new Script('[this, {}.constructor]');
      const [inside, OwnObject] = script.runInContext(context) as [Realm, typeof Object];
      // A `Date` that the user has passed in is not the context's own.
      if (inside.Date instanceof OwnObject) patchDate(inside, FOR_GOOD, () => now());
    });
  },
};
