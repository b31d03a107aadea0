import Module, { createRequire } from 'node:module';
import { compile, isProjectFile } from './compile';
import { isFromLoadHook } from './module-hooks';

type Compile = (this: Module, code: string, filename: string, format?: string) => unknown;

/**
 * Every loader for `require` ends in `_compile`, also one such as tsx that reads the file itself and
 * calls no loader before it. So here the order of loaders does not matter.
 */
export function hookRequire(): void {
  const prototype = Module.prototype as unknown as { _compile: Compile };
  const next = prototype._compile;
  prototype._compile = function (source, filename, format) {
    if (!isProjectFile(filename) || isFromLoadHook(filename, source)) {
      return next.call(this, source, filename, format);
    }
    const { code, usedConfig } = compile(source, filename, format?.startsWith('module') === true);
    // The config may have removed the types or the imports. Given no format, Node goes by the syntax.
    const mayHaveChanged = usedConfig && !/\.[cm]js$/.test(filename);
    return next.call(this, code, filename, mayHaveChanged ? undefined : format);
  };

  // So that `require('./name')` finds these too.
  const { extensions } = createRequire(__filename);
  for (const extension of ['.cjs', '.jsx', '.ts', '.cts', '.tsx']) {
    extensions[extension] ??= extensions['.js'];
  }
}
