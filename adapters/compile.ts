import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import * as babel from '@babel/core';
import plugin from '../plugin';
import { hasControlComment } from '../plugin/text-filter';
import { isDependency, rewriteTests, SCRIPT_FILE } from './standalone';

/** Babel 8 has these names only. Babel 7 has them too, though its types do not. */
const { loadOptionsSync, loadPartialConfigSync } = babel as unknown as {
  loadOptionsSync(
    this: void,
    options: babel.TransformOptions,
  ): { plugins: { key: string }[] } | null;
  loadPartialConfigSync: typeof babel.loadPartialConfig;
};

/** A linked copy of this package lies outside `node_modules`. */
const OWN_FILES = path.dirname(__dirname) + path.sep;

/** Babel loads the project's config and plugins through the same hooks. */
let isCompiling = false;

export const isProjectFile = (file: string): boolean =>
  !isCompiling && SCRIPT_FILE.test(file) && !isDependency(file) && !file.startsWith(OWN_FILES);

export interface Compiled {
  code: string;
  /** The project's Babel config was applied, so no types are left. */
  usedConfig: boolean;
}

/** Ignoring an opt-out would change a verdict. */
function rejectLostComments(code: string, filename: string): void {
  if (/@(?:real|virtual)-time/.test(code) || !existsSync(filename)) return;
  if (!hasControlComment(readFileSync(filename, 'utf8'))) return;
  throw new Error(
    `Another loader has dropped the @real-time or @virtual-time comments of ${filename}. ` +
      'For ES modules, list babel-plugin-virtual-time/register before that loader. ' +
      'Or leave that loader out, and put @babel/preset-typescript in a Babel config.',
  );
}

/** Applies the project's Babel config with the plugin added, or else the plugin alone. */
export function compile(code: string, filename: string, isModule: boolean): Compiled {
  rejectLostComments(code, filename);
  const options: babel.TransformOptions = {
    filename,
    sourceMaps: 'inline',
    caller: {
      name: 'babel-plugin-virtual-time',
      supportsStaticESM: isModule,
      supportsDynamicImport: true,
      supportsTopLevelAwait: isModule,
    },
  };
  isCompiling = true;
  try {
    if (!loadPartialConfigSync(options)?.hasFilesystemConfig()) {
      const result = rewriteTests({ code, filename, isModule, sourceMaps: 'inline' });
      return { code: result?.code ?? code, usedConfig: false };
    }
    // Listing it again would replace the options that the project gave it.
    const isListed = loadOptionsSync(options)?.plugins.some(({ key }) => key === 'virtual-time');
    const result = babel.transformSync(code, { ...options, plugins: isListed ? [] : [plugin] });
    return { code: result?.code ?? code, usedConfig: true };
  } finally {
    isCompiling = false;
  }
}
