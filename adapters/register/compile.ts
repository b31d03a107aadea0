import Module from 'node:module';
import path from 'node:path';
import { isDependency, manifestIn, remembered, SCRIPT_FILE, textOf } from '../../plugin/files';
import { readOptions } from '../../plugin/options';
import { isAbsent } from '../../plugin/overrides';
import { keepCompiledCode } from '../shared/cache';
import { rewrite, type Request } from '../shared/rewrite';
import { applyBabelConfig } from './babel-config';

/** A linked copy of this package lies outside `node_modules`. */
const OWN_FILES = path.resolve(__dirname, '../..') + path.sep;

/** Babel loads the project's config and plugins through our hooks, and those must pass unchanged. */
let isCompiling = false;

export const isProjectFile = (file: string): boolean =>
  !isCompiling && SCRIPT_FILE.test(file) && !isDependency(file) && !file.startsWith(OWN_FILES);

interface Compiled {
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

/** Reads the nearest `virtualTime` key, so that one at a monorepo's root serves all its packages. */
const optionsFor = remembered((folder): Pick<Request, 'options' | 'root'> => {
  const options = manifestIn(folder)?.virtualTime;
  const parent = path.dirname(folder);
  if (options === undefined) return parent === folder ? { options: {} } : optionsFor(parent);
  readOptions(options, `"virtualTime" in ${path.join(folder, 'package.json')}: `);
  return { options: options as Request['options'], root: folder };
});

/** From Node 22.14 it can leave out the maps in `node_modules`, which take long to read. */
function enableSourceMaps(): void {
  if (process.sourceMapsEnabled) return;
  const { setSourceMapsSupport } = Module as {
    setSourceMapsSupport?: (...args: unknown[]) => void;
  };
  if (setSourceMapsSupport) setSourceMapsSupport(true, { nodeModules: false });
  else process.setSourceMapsEnabled(true);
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
    if (changed !== undefined) {
      // Neither is done at the start, as each would slow a process that holds no tests.
      enableSourceMaps();
      keepCompiledCode();
    }
    return { code: changed ?? code, usedConfig: configured !== undefined };
  } finally {
    isCompiling = false;
  }
}
