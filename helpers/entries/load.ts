/**
 * Fetches the runtime, and starts nothing. It comes from outside any sandbox, so a user's module
 * mocks cannot reach it, and a Jest worker compiles it once instead of once for each test file.
 */
import { RUNTIME_GLOBAL } from '../contract/protocol';

type Boot = (realm: typeof globalThis, ownProcess: NodeJS.Process, ownRequire: unknown) => void;

// `jest.resetModules` runs this again, and the first runtime stays in charge.
if (!Object.hasOwn(globalThis, RUNTIME_GLOBAL)) {
  const main = process.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process;
  const boot = main.getBuiltinModule('node:module').createRequire(__filename)('./boot.js') as Boot;
  boot(globalThis, process, require);
}
