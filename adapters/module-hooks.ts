/** The `load` hook for ES modules. CommonJS goes on to `require`, and to the hook there. */
import { readFileSync } from 'node:fs';
import type { LoadFnOutput, LoadHookContext } from 'node:module';
import { fileURLToPath } from 'node:url';
import { packageTypeOf } from '../plugin/module-format';
import { compile, isProjectFile } from './compile';
import { hasModuleSyntax } from './standalone';

type Next<Result> = (url: string, context?: Partial<LoadHookContext>) => Result;

function projectFileAt(url: string): string | undefined {
  const file = url.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file && isProjectFile(file) ? file : undefined;
}

/** Node's rule for `.js`: the package's `type` decides, and without one the syntax does. */
function isEsModule(file: string): boolean {
  if (/\.[cm]ts$/.test(file)) return file.endsWith('.mts');
  const type = packageTypeOf(file);
  return type ? type === 'module' : hasModuleSyntax(readFileSync(file, 'utf8'), file);
}

/** Unless it is told the format, Node rejects an extension or a syntax that only Babel knows. */
function withFormat(file: string | undefined, context: LoadHookContext): LoadHookContext {
  if (!file || context.format || /\.[cm]?js$/.test(file)) return context;
  if (!isEsModule(file)) return { ...context, format: 'commonjs' };
  const nodeStripsTypes =
    file.endsWith('ts') && Boolean(Reflect.get(process.features, 'typescript'));
  const format = nodeStripsTypes ? 'module-typescript' : 'module';
  return { ...context, format: format as LoadHookContext['format'] }; // Node 20's types lack the first
}

/** Node runs CommonJS of these formats from the hook's source, without going through `require`. */
const BYPASS_REQUIRE = {
  sync: ['commonjs-typescript'],
  // Here plain CommonJS has a source only if another loader supplied one.
  async: ['commonjs-typescript', 'commonjs'],
};

function rewrite(
  file: string | undefined,
  loaded: LoadFnOutput,
  bypassing: string[],
): LoadFnOutput {
  const { source, format } = loaded;
  const isModule = format?.startsWith('module') === true;
  if (!file || !source || !(isModule || bypassing.includes(format ?? ''))) return loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  const { code, usedConfig } = compile(text, file, isModule);
  return {
    ...loaded,
    source: code,
    format: usedConfig ? format?.replace('-typescript', '') : format,
  };
}

export function loadSync(
  url: string,
  context: LoadHookContext,
  next: Next<LoadFnOutput>,
): LoadFnOutput {
  const file = projectFileAt(url);
  return rewrite(file, next(url, withFormat(file, context)), BYPASS_REQUIRE.sync);
}

export async function load(
  url: string,
  context: LoadHookContext,
  next: Next<Promise<LoadFnOutput>>,
): Promise<LoadFnOutput> {
  const file = projectFileAt(url);
  return rewrite(file, await next(url, withFormat(file, context)), BYPASS_REQUIRE.async);
}
