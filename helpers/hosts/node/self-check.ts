/**
 * No public API tells when a process is idle. This checks the private ones that we cannot do without.
 *
 * Others are used where they are present, and only the tests cover them on each version of Node:
 * - for work: the byte counts and methods of handles, the `libuv` part of `process.report`,
 *   `process.dlopen`, `Module#require` and `/proc/net`;
 * - for clocks: the bindings `fs` and `spawn_sync`, `ServerResponse#_storeHeader`, a server's list of
 *   connections, a TLS handle's `getCertificate`, and `Socket#_writeGeneric` and `_unrefTimer`;
 * - for whose a timer is: `Timeout#_idleNext`, `Module._cache`, `process.moduleLoadList`, and the name
 *   `stopTest` in `node:test`;
 * - for disturbances: `oncomplete`, `ondone`, `FSReqCallback`, `Socket#push`, a handle's `_consumed`,
 *   a worker's `startThread` and `onexit`, and `process.emit`;
 * - for `register`: `Module#_compile`.
 */
import { builtin, internals, mainRealm, native } from './natives';

// Not a commoner call, which Yarn's Plug'n'Play defers.
const { statfs } = builtin('node:fs');
const CHECKED = Symbol.for('virtual-time.checked');

function checkHooks(): string | undefined {
  const { AsyncResource, createHook } = builtin('node:async_hooks');
  const made = new Map<string, object>();
  let wasEntered = false;
  const callbacks = {
    init: (_id: number, type: string, _trigger: number, resource: object) =>
      made.set(type, resource),
    before: () => (wasEntered = true),
    trackPromises: false,
  };
  const countRequests = (): number =>
    internals.getActiveResourcesInfo().filter((name) => name === 'FSReqCallback').length;

  const hook = createHook(callbacks).enable();
  const requests = countRequests();
  const callback = (): void => undefined;
  const timeout = native.setTimeout(callback, 1);
  const immediate = native.setImmediate(callback);
  statfs('.', callback);
  new AsyncResource('VirtualTime').emitDestroy().runInAsyncScope(callback);
  hook.disable();
  const hasFields = Reflect.get(timeout, '_onTimeout') === callback && '_destroyed' in immediate;
  native.clearTimeout(timeout);

  const seesTasks = made.get('Timeout') === timeout && made.get('Immediate') === immediate;
  if (!seesTasks || !made.has('FSREQCALLBACK') || !wasEntered) return 'async_hooks.createHook';
  if (!hasFields || Reflect.get(timeout, '_onTimeout')) return 'Timeout#_onTimeout';
  return countRequests() > requests ? undefined : 'process.getActiveResourcesInfo';
}

/** Throws, naming the first that does not behave as assumed. A pass holds for the whole process. */
export function checkInternals(): void {
  if (CHECKED in mainRealm.process) return;
  const changed =
    (typeof internals.runNextTicks !== 'function' && 'process._tickCallback') ||
    (!Array.isArray(internals.getActiveHandles?.()) && 'process._getActiveHandles') ||
    checkHooks();
  if (changed) throw new Error(`${changed} does not behave as expected in this version of Node.`);
  Object.defineProperty(mainRealm.process, CHECKED, { value: true });
}
