import type { AsyncResource } from 'node:async_hooks';
import type { Method } from '../shared/patches';
import { builtin } from './natives';

/** One of Node's timers, with the fields that its timer lists work from. */
export interface NativeTimeout {
  _onTimeout: Method | null;
  _timerArgs: unknown[] | undefined;
  _idleTimeout: number;
  _idleNext: NativeTimeout;
  _repeat: number | null;
  _destroyed: boolean;
  hasRef(): boolean;
  refresh(): NativeTimeout;
}

export const MAX_DELAY = 2 ** 31 - 1;

/** The `async_hooks` type of a virtual timer. */
export const RESOURCE_TYPE = 'VirtualTimeout';

const { AsyncResource: Resource, executionAsyncId } = builtin('node:async_hooks');
const MANUAL_DESTROY = { requireManualDestroy: true };

/** Carries the `AsyncLocalStorage` context from now to a callback. */
export const captureContext = (): AsyncResource => new Resource(RESOURCE_TYPE, MANUAL_DESTROY);

/**
 * Runs `standIn` when the real timer expires. `onAssign` hears of `clearTimeout`, as a null. Given
 * the timer's async id, only Node's own call finds `standIn`, and other code still finds the callback.
 */
export function interceptTimeout(
  timeout: NativeTimeout,
  standIn: Method,
  onAssign: (callback: Method | null) => void,
  id?: number,
): void {
  let current = timeout._onTimeout;
  Object.defineProperty(timeout, '_onTimeout', {
    configurable: true,
    enumerable: true,
    get: () => (current && (id === undefined || id === executionAsyncId()) ? standIn : current),
    set(callback: Method | null) {
      current = callback;
      onAssign(callback);
    },
  });
}
