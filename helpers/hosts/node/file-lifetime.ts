/** When a sandboxed test file is over, and what it changed outside its sandbox has to go. */
import { END_OF_FILE, isSandboxed, mainRealm } from './natives';

export function registerFileEnd(end: () => void): () => void {
  const endOnce = (): void => {
    if (Reflect.get(mainRealm, END_OF_FILE) !== endOnce) return;
    Reflect.deleteProperty(mainRealm, END_OF_FILE);
    end();
  };
  Object.defineProperty(mainRealm, END_OF_FILE, { value: endOnce, configurable: true });
  return endOnce;
}

/** Jest announces no teardown, but it answers when asked. */
export function teardownCheck(): (() => boolean) | undefined {
  if (!isSandboxed) return undefined;
  try {
    // Jest supplies this module, and other runners throw.
    const { jest } = require('@jest/globals') as {
      jest: { isEnvironmentTornDown?: () => boolean };
    };
    return jest.isEnvironmentTornDown;
  } catch {
    return undefined;
  }
}
