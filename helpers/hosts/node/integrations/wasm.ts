import type { NodeIntegration } from '../kit';
import { mainRealm, realm } from '../natives';

/** The engine compiles WebAssembly by itself, and no hook of Node's sees that. */
export const wasm: NodeIntegration = {
  name: 'wasm',
  install({ patches, work }) {
    // The first `fetch` of a process compiles its HTTP parser, outside any sandbox.
    for (const each of new Set([realm, mainRealm])) {
      patches.around(
        Reflect.get(each, 'WebAssembly') as object | undefined,
        'compile instantiate compileStreaming instantiateStreaming',
        (proceed) => work.holdUntil(proceed(), 'WebAssembly'),
      );
    }
  },
};
