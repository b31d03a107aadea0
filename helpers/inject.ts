/**
 * What rewritten files load. It is built as one file that requires nothing, so a user's module
 * mocks cannot reach it. `jest.resetModules` runs it again, and the first copy stays in charge.
 */
import { createEntry } from './entry';
import { createNodeHost, readEnv } from './host/node-host';
import { RUNTIME_GLOBAL } from './protocol';

if (!Object.hasOwn(globalThis, RUNTIME_GLOBAL)) {
  const entry = Object.freeze(createEntry(createNodeHost, readEnv));
  Object.defineProperty(globalThis, RUNTIME_GLOBAL, { value: entry });
}
