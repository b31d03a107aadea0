/** Work that the engine does by itself, which no hook of Node's sees. */
import { Activity } from '../../../contract/host';
import type { Patches } from '../../shared/patches';
import { mainRealm, realm } from '../natives';
import type { Watcher } from './watcher';

const WASM_CALLS = ['compile', 'instantiate', 'compileStreaming', 'instantiateStreaming'];

export function watchPromisedWork(watcher: Watcher, patches: Patches): void {
  // The first `fetch` of a process compiles its HTTP parser, outside any sandbox.
  for (const each of new Set([realm, mainRealm])) {
    const wasm = Reflect.get(each, 'WebAssembly') as object | undefined;
    for (const name of WASM_CALLS) {
      patches.wrap(
        wasm,
        name,
        (original) =>
          (...args) =>
            watcher.holdUntil(
              original(...args) as Promise<unknown>,
              'WebAssembly',
              Activity.Working,
            ),
      );
    }
  }

  patches.wrap(realm.Atomics, 'waitAsync', (waitAsync) => (...args) => {
    const result = waitAsync(...args) as { async: boolean; value: Promise<unknown> };
    // Its timeout runs on the engine's own clock. Without one, it waits to be notified.
    const holds = Number.isFinite(args[3]) ? Activity.OwnClock : Activity.Idle;
    if (result.async) result.value = watcher.holdUntil(result.value, 'Atomics.waitAsync', holds);
    return result;
  });
}
