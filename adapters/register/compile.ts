import path from 'node:path';
import { cached, keepCompiledCode } from '../shared/cache';
import { isDependency, SCRIPT_FILE, textOf } from '../../plugin/files';
import { rewrite } from '../shared/rewrite';
import { applyConfig, babelConfigFor } from './babel-config';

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

/** The file's own text, if another loader, such as tsx, has been at it first. */
function savedTextOf(code: string, filename: string): string | undefined {
  const mayBeCompiled =
    code.includes('//# sourceMappingURL=data:') || /\.[cm]?tsx?$/.test(filename);
  const saved = mayBeCompiled ? textOf(filename) : undefined;
  return saved?.replace(/^\uFEFF/, '') === code.replace(/^\uFEFF/, '') ? undefined : saved;
}

function withConfig(
  code: string,
  filename: string,
  isModule: boolean,
  saved?: string,
): string | undefined {
  const config = babelConfigFor(path.dirname(filename));
  if (!config) return undefined;
  const apply = (): string | undefined => applyConfig(code, filename, isModule);
  const subject = `config ${isModule} ${filename}`;
  return config.inputs ? cached(subject, [code, saved, config.inputs], apply) : apply();
}

/** Not at the start, as each slows a process that holds no tests. */
function prepareForChangedCode(): void {
  process.setSourceMapsEnabled(true);
  keepCompiledCode();
}

/** Applies the project's Babel config with the plugin added, or else the plugin alone. */
export function compile(code: string, filename: string, isModule: boolean): Compiled {
  isCompiling = true;
  try {
    const saved = savedTextOf(code, filename);
    const configured = withConfig(code, filename, isModule, saved);
    const changed =
      configured ?? rewrite({ code, saved, filename, isModule, options: {}, inlineMap: true }).code;
    if (changed !== undefined) prepareForChangedCode();
    return { code: changed ?? code, usedConfig: configured !== undefined };
  } finally {
    isCompiling = false;
  }
}
