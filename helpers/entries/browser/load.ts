/** What `load` is for a page. Bundlers pick this folder by the package's `browser` condition. */
import { RUNTIME_GLOBAL } from '../../contract/wire/protocol';
import { native, obstacle } from '../../hosts/browser/natives';
import { PageHost } from '../../hosts/browser/page-host';
import { PageLoop } from '../../hosts/browser/loop';
import { SourceMaps } from '../../hosts/browser/source-maps';
import { vitestTester } from '../../hosts/browser/integrations/vitest';
import { connectToServer, readEnv } from '../../hosts/browser/server';
import { createPlainHost } from '../../hosts/plain/plain-host';
import { createEntry, type FullEntry } from '../entry';
import type { Platform } from '../runtime';
import { forPage } from './page-file';

function createPageEntry(): FullEntry {
  const loop = new PageLoop();
  const server = connectToServer(() => loop.idleMs());
  const sources = new SourceMaps(vitestTester()?.config.root);
  function createHost(): Platform {
    const reason = obstacle();
    const files = { read: sources.read, display: sources.display, create: server.createFile };
    if (!reason) return new PageHost(loop, files, sources.locate);
    native.warn(`virtual-time: tests run on real timers, because ${reason}.`);
    return createPlainHost();
  }
  const entry = createEntry(createHost, readEnv, server.createSink, native.warn);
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
