/** All that needs Babel. It is a bundle of its own, which `loadBabel` fetches on first use. */
import * as babel from '@babel/core';
import plugin from '../../plugin';
import { parseLeniently } from '../../plugin/parse';
import { insertionsIn, withInsertions } from './insertions';
import type { Request, Result } from './rewrite';
import { mapAfter, mapNamedIn, withInlineMap, withoutMapComment } from './source-maps';

const CALLER = 'babel-plugin-virtual-time';

/** Babel 8 has these names only. Babel 7 has them too, though its types do not. */
const { loadOptionsSync, loadPartialConfigSync } = babel as unknown as {
  loadOptionsSync(
    this: void,
    options: babel.TransformOptions,
  ): { plugins: { key: string }[] } | null;
  loadPartialConfigSync: typeof babel.loadPartialConfig;
};

/** The plugin does all its work on entry, and Babel need visit nothing after that. */
const stopAtOnce: babel.PluginObj = { visitor: { Program: (program) => program.stop() } };

function runPlugin(ast: babel.types.File, request: Request, map: object | undefined): boolean {
  const { code, filename, root, isModule, options } = request;
  const result = babel.transformFromAstSync(ast, withoutMapComment(code), {
    filename,
    root,
    babelrc: false,
    configFile: false,
    browserslistConfigFile: false,
    cloneInputAst: false,
    code: false,
    sourceMaps: true, // or Babel 8 ignores the input's
    inputSourceMap: (map ?? false) as babel.TransformOptions['inputSourceMap'],
    caller: { name: CALLER, supportsStaticESM: isModule },
    plugins: [[plugin, options], stopAtOnce],
  });
  return result?.metadata !== undefined && 'virtualTime' in result.metadata;
}

/** Runs the plugin by itself. Types and JSX are left for the project's own tools. */
export function rewriteAlone(request: Request): Result {
  const { code, filename, isModule, saved = code } = request;
  const given = request.map ?? mapNamedIn(code, filename);
  const before = typeof given?.mappings === 'string' ? given : undefined;
  const ast = parseLeniently(babel, code, filename, isModule);
  const unreadable = ({ message }: Error): Result => {
    const [cause] = message.replace(`${filename}: `, '').split('\n');
    return { warning: `Any tests in it run on real timers, as Babel cannot read it: ${cause}` };
  };
  if (!('program' in ast)) return unreadable(ast);
  try {
    if (!runPlugin(ast, request, before)) return {};
  } catch (error) {
    // Babel's scopes refuse a few pairs of declarations that TypeScript allows.
    if (/Duplicate declaration/.test((error as Error).message)) return unreadable(error as Error);
    throw error;
  }

  const insertions = insertionsIn(babel.types, ast.program);
  const body = withInsertions(withoutMapComment(code), insertions);
  // A map to code that the user has never seen would help nobody.
  if (!before && saved !== code) return { code: body };
  const map = mapAfter(insertions, code, filename, before);
  return request.inlineMap ? { code: withInlineMap(body, map) } : { code: body, map };
}

/** Applies the project's Babel config with the plugin added. Returns nothing if none applies. */
export function applyConfig(code: string, filename: string, isModule: boolean): string | undefined {
  const options: babel.TransformOptions = {
    filename,
    sourceMaps: 'inline',
    caller: {
      name: CALLER,
      supportsStaticESM: isModule,
      supportsDynamicImport: true,
      supportsTopLevelAwait: isModule,
    },
  };
  if (!loadPartialConfigSync(options)?.hasFilesystemConfig()) return undefined;
  // Listing it again would replace the options that the project gave it.
  const isListed = loadOptionsSync(options)?.plugins.some(({ key }) => key === 'virtual-time');
  const plugins = isListed ? [] : [plugin];
  return babel.transformSync(code, { ...options, plugins })?.code ?? code;
}

export function hasModuleSyntax(code: string, filename: string): boolean {
  const ast = parseLeniently(babel, code, filename);
  // The project's own config may know this syntax, and otherwise reports it.
  return 'program' in ast && ast.program.sourceType === 'module';
}
