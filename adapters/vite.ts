import { types } from '@babel/core';
import { readOptions } from '../plugin/options';
import type { PluginOptions } from '../plugin/types';
import { isDependency, rewriteTests, SCRIPT_FILE } from './standalone';

/** The part of Vite's `Plugin` that this is, spelled out so that the types need no Vite. */
export interface VitePlugin {
  name: string;
  enforce: 'pre';
  apply: 'serve';
  configResolved(config: { root: string }): void;
  transform(code: string, id: string): { code: string; map: string } | null;
}

/** For Vitest: `plugins: [virtualTime()]`. */
export function virtualTime(options: PluginOptions = {}): VitePlugin {
  readOptions(options, (name) => types.isValidIdentifier(name)); // fail now, not in each file
  let root: string | undefined;
  return {
    name: 'virtual-time',
    // Ahead of Vite's own transform, which drops comments and moves lines.
    enforce: 'pre',
    apply: 'serve',
    configResolved(config) {
      root = config.root;
    },
    transform(code, id) {
      const filename = id.replace(/\?.*$/, '');
      if (id.startsWith('\0') || !SCRIPT_FILE.test(filename) || isDependency(filename)) return null;
      const result = rewriteTests({
        code,
        filename,
        root,
        options,
        isModule: true,
        sourceMaps: true,
      });
      return result?.code ? { code: result.code, map: JSON.stringify(result.map) } : null;
    },
  };
}

export default virtualTime;
