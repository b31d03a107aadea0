/**
 * A DOM event comes later than its listeners. Frameworks count on that: they note the date as they
 * attach a listener, and drop an event that is no newer. Real rendering takes long enough, but the
 * exact clock would give both the same ms. So the date ticks, if a listener reads it.
 */
import type { Integration } from './integration';

interface Dom {
  Node?: { prototype?: object };
  /** The event whose listener is running. Not every DOM library has it. */
  event?: unknown;
}

/** The global `EventTarget` may be Node's own, so the DOM's is found through its `Node`. */
function eventTargetOf(prototype: object | null | undefined): object | undefined {
  if (!prototype || !('addEventListener' in prototype)) return undefined;
  return eventTargetOf(Reflect.getPrototypeOf(prototype)) ?? prototype;
}

export const listeners: Integration = {
  name: 'listeners',
  isOptional: true,
  install({ time, patches, beforeCallback }) {
    const dom = globalThis as Dom;
    const patched = new WeakSet<object>();
    let dispatched: unknown;
    const currentEvent = (): unknown => dom.event ?? dispatched;

    function patch(): void {
      const target = eventTargetOf(dom.Node?.prototype);
      if (!target || patched.has(target)) return;
      patched.add(target);
      patches.around(target, 'addEventListener', (proceed, self) => {
        if (!('nodeType' in Object(self))) return proceed();
        const older = currentEvent();
        time.calendar.tickWhen(() => ![undefined, older].includes(currentEvent()));
        return proceed();
      });
      patches.around(target, 'dispatchEvent', (proceed, _self, [event]) => {
        const outer = dispatched;
        dispatched = event;
        try {
          return proceed();
        } finally {
          dispatched = outer;
        }
      });
    }
    patch();
    // A set-up file or a hook may bring the DOM.
    beforeCallback(patch);
  },
};
