/**
 * A page has no async context. But microtasks run in the order in which they were queued, so all
 * that a call queues lies between one marker queued before it and one after. The markers queue
 * themselves again, and so enclose the next generation too.
 */
import type { AsyncVariable } from '../../contract/host';
import { MICROTASK_DEPTH } from './limits';
import { microtask, native } from './natives';

/** Subscribing to anything else may start its work. */
const isPlainPromise = (value: unknown): value is Promise<unknown> =>
  value instanceof native.Promise && value.constructor === native.Promise;

export function createPageVariable<T>(): AsyncVariable<T> {
  let current: T | undefined;

  /** Returns the closing marker. */
  function open(value: T | undefined): () => void {
    let outer: T | undefined;
    let generationsLeft = MICROTASK_DEPTH;
    function enter(): void {
      outer = current;
      current = value;
      if (--generationsLeft > 0) microtask(enter);
    }
    function leave(): void {
      current = outer;
      if (generationsLeft > 0) microtask(leave);
    }
    enter();
    return leave;
  }

  return {
    get: () => current,

    run(value, body) {
      const close = open(value);
      try {
        return body();
      } finally {
        close();
      }
    },

    /** The `await` subscribes between our two reactions, unless the promise settles too soon. */
    endAt(awaited) {
      if (!isPlainPromise(awaited)) return;
      let isEnclosed = false;
      let close: (() => void) | undefined;
      const before = (): void => {
        if (isEnclosed && current !== undefined) close = open(undefined);
      };
      const after = (): void => close?.();
      awaited.then(before, before);
      microtask(() => {
        awaited.then(after, after);
        microtask(() => (isEnclosed = true));
      });
    },
  };
}
