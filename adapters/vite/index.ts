import { readdirSync } from 'node:fs';
import path from 'node:path';
import { readOptions } from '../../plugin/options';
import { isAbsent, outputKey } from '../../plugin/overrides';
import type { PluginOptions } from '../../plugin/types';
import { isDependency, SCRIPT_FILE } from '../../plugin/files';
import { rewrite } from '../shared/rewrite';
import {
  addToPages,
  DIST,
  preparePage,
  putLocatorsOnClock,
  resolveEntry,
  servesPage,
  type PageConfig,
} from './page';

/** The part of Vite's `Plugin` that this is, spelled out so that the types need no Vite. */
export interface VitePlugin {
  name: string;
  enforce: 'pre';
  apply: 'serve';
  api: { options: PluginOptions };
  config(config: object): void;
  configResolved(config: { root: string }): void;
  configureVitest(context: object): void;
  resolveId(id: string): string | undefined;
  transform(code: string, id: string): { code: string; map: string | null } | null;
}

interface Resolved {
  root: string;
  server?: { fs?: { allow?: string[] } };
  plugins?: readonly { name: string }[];
}

interface TestConfig extends PageConfig {
  projects?: unknown;
  workspace?: unknown;
  globalSetup?: string | string[];
}

/** Before version 4, Vitest also finds projects in a file of their own. */
const hasWorkspaceFile = (folder: string): boolean =>
  process.argv.some((word) => word.startsWith('--workspace')) ||
  readdirSync(folder).some((name) => /^vitest\.(?:workspace|projects)\./.test(name));

/** For Vitest: `plugins: [virtualTime()]`. */
export function virtualTime(options: PluginOptions = {}): VitePlugin {
  // Bad options fail here, and not once in each file.
  readOptions(options);
  let resolved: Resolved | undefined;
  return {
    name: 'virtual-time',
    // Ahead of Vite's own transform, which drops comments and moves lines.
    enforce: 'pre',
    apply: 'serve',
    api: { options },
    config(config: { configFile?: string | false; test?: TestConfig }) {
      if (isAbsent()) return;
      const test = (config.test ??= {});
      preparePage(test, options.browser === true);
      const folder = path.dirname(config.configFile || '');
      if (!(test.projects ?? test.workspace ?? hasWorkspaceFile(folder))) return;
      if (Array.isArray(test.projects)) addToPages(test.projects, () => virtualTime(options));
      test.globalSetup = [path.join(__dirname, 'projects.mjs'), test.globalSetup ?? []].flat();
    },
    configResolved(config) {
      resolved = config;
      // In a monorepo, the package may lie outside the folders that a page may load from.
      if (options.browser) resolved.server?.fs?.allow?.push(DIST);
    },
    configureVitest(context: Record<string, (key: () => string) => void>) {
      // The second is its name in Vitest 4.
      const addKey =
        context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator;
      addKey?.(() => outputKey() + JSON.stringify(options));
    },
    resolveId(this: { environment?: Partial<Resolved> } | undefined, id) {
      if (!id.startsWith('babel-plugin-virtual-time/')) return undefined;
      // Before Vite 6, a server has one list of plugins.
      return resolveEntry(id, servesPage(this?.environment?.plugins ?? resolved?.plugins ?? []));
    },
    transform(source, id) {
      const [filename = '', query] = id.split('?');
      const locators = isAbsent() ? undefined : putLocatorsOnClock(source, filename);
      if (locators) return { code: locators, map: null };
      if (id.startsWith('\0') || !SCRIPT_FILE.test(filename) || isDependency(filename)) return null;
      if (/(?:^|&)(?:raw|url)\b/.test(query ?? '')) return null;
      const root = resolved?.root;
      const request = { code: source, filename, root, options, isModule: true, isForVite: true };
      const { code, map } = rewrite(request);
      return code ? { code, map: JSON.stringify(map) } : null;
    },
  };
}

export default virtualTime;
