/**
 * Fetches the runtime, and starts nothing. It comes from outside any sandbox, so a user's module
 * mocks cannot reach it, and a Jest worker compiles it once instead of once for each test file.
 */
import { RUNTIME_GLOBAL } from '../contract/wire/protocol';
import type * as plain from './boot-plain';
import type * as compiled from './compile';

/** Bun and Deno have Node's functions, but their hooks see no work, so timeouts would beat I/O. */
function platformWithoutHost(): string | undefined {
  if (typeof process !== 'object' || !process?.getBuiltinModule) return 'this environment';
  return process.versions.bun ? 'Bun' : process.versions.deno ? 'Deno' : undefined;
}

function load(): void {
  const platform = platformWithoutHost();
  // Node should not even parse this file.
  if (platform) return (require('./boot-plain.js') as typeof plain).boot(platform);
  const main = process.getBuiltinModule('node:vm').runInThisContext('process') as NodeJS.Process;
  const mainRequire = main.getBuiltinModule('node:module').createRequire(__filename);
  (mainRequire('./compile.js') as typeof compiled).boot(globalThis, process, require);
}

// `jest.resetModules` runs this again, and the first runtime stays in charge.
if (!Object.hasOwn(globalThis, RUNTIME_GLOBAL)) load();
