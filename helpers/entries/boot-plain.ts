/** In the place of `boot`, where there is no host for the platform. */
import { RUNTIME_GLOBAL } from '../contract/wire/protocol';
import { createPlainHost, warnOfRealTimers } from '../hosts/plain/plain-host';
import { createEntry } from './entry';

export function boot(platform: string): void {
  warnOfRealTimers(platform);
  const host = createPlainHost();
  const entry = createEntry(
    () => host,
    (name) => host.env(name),
  );
  Object.defineProperty(globalThis, RUNTIME_GLOBAL, { value: Object.freeze(entry) });
}
