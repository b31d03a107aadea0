/** What `load` is for a page. Bundlers pick this folder by the package's `browser` condition. */
import { RUNTIME_GLOBAL } from '../../contract/wire/protocol';
import { native, obstacle } from '../../hosts/browser/natives';
import { PageHost } from '../../hosts/browser/page-host';
import { PageLoop } from '../../hosts/browser/loop';
import { SourceMaps } from '../../hosts/browser/source-maps';
import { vitestTester } from '../../hosts/browser/integrations/vitest';
import { createSink, readEnv } from '../../hosts/browser/server';
import { createPlainHost } from '../../hosts/plain/plain-host';
import { createEntry, type FullEntry } from '../entry';
import type { Platform } from '../runtime';
import { forPage } from './page-file';

function createPageEntry(): FullEntry {
  const loop = new PageLoop();
  const sources = new SourceMaps(vitestTester()?.config.root);
  function createHost(): Platform {
    const reason = obstacle();
    if (!reason) return new PageHost(loop, sources);
    native.warn(`virtual-time: tests run on real timers, because ${reason}.`);
    return createPlainHost();
  }
  const entry = createEntry(
    createHost,
    readEnv,
    () => createSink(() => loop.idleMs()),
    native.warn,
  );
  return {
    ...entry,
    v1(info) {
      sources.noteLoading(info.path);
      return forPage(info, entry.v1(info));
    },
  };
}

// A page may hold several bundles, and the first runtime stays in charge.
if (!Object.hasOwn(globalThis, RUNTIME_GLOBAL)) {
  Object.defineProperty(globalThis, RUNTIME_GLOBAL, { value: Object.freeze(createPageEntry()) });
}
