import path from 'node:path';
import { keepCompiledCode } from '../shared/cache';
import { isDependency, SCRIPT_FILE, textOf } from '../../plugin/files';
import { isAbsent } from '../../plugin/overrides';
import { rewrite } from '../shared/rewrite';
import { applyBabelConfig } from './babel-config';
import { optionsFor } from './package-options';

/** A linked copy of this package lies outside `node_modules`. */
const OWN_FILES = path.resolve(__dirname, '../..') + path.sep;

/** Babel loads the project's config and plugins through the same hooks. */
let isCompiling = false;

export const isProjectFile = (file: string): boolean =>
  !isCompiling && SCRIPT_FILE.test(file) && !isDependency(file) && !file.startsWith(OWN_FILES);

export interface Compiled {
  code: string;
  /** The project's Babel config was applied, so no types are left. */
  usedConfig: boolean;
}

/** Returns the file's own text, if another loader such as tsx has compiled it first. */
function savedTextOf(code: string, filename: string): string | undefined {
  const mayBeCompiled =
    code.includes('//# sourceMappingURL=data:') || /\.[cm]?tsx?$/.test(filename);
  const saved = mayBeCompiled ? textOf(filename) : undefined;
  return saved?.replace(/^\uFEFF/, '') === code.replace(/^\uFEFF/, '') ? undefined : saved;
}

/** These wait until now, as each would slow a process that holds no tests. */
function prepareForChangedCode(): void {
  process.setSourceMapsEnabled(true);
  keepCompiledCode();
}

/** Applies the project's Babel config with the plugin added, or else the plugin alone. */
export function compile(code: string, filename: string, isModule: boolean): Compiled {
  isCompiling = true;
  try {
    const saved = savedTextOf(code, filename);
    const found = isAbsent() ? { options: {} } : optionsFor(path.dirname(filename));
    const request = { code, saved, filename, isModule, ...found };
    const configured = applyBabelConfig(request);
    const changed = configured ?? rewrite(request).code;
    if (changed !== undefined) prepareForChangedCode();
    return { code: changed ?? code, usedConfig: configured !== undefined };
  } finally {
    isCompiling = false;
  }
}
