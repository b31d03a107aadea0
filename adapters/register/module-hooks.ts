/** The `load` hook for ES modules. CommonJS goes on to `require`, and to the hook there. */
import { readFileSync } from 'node:fs';
import type { LoadFnOutput, LoadHookContext } from 'node:module';
import { fileURLToPath } from 'node:url';
import { packageTypeOf } from '../../plugin/files';
import { cached } from '../shared/cache';
import { loadRewriter } from '../shared/rewrite';
import { babelConfigsFor } from './babel-config';
import { compile, isProjectFile } from './compile';

type Next<Result> = (url: string, context?: Partial<LoadHookContext>) => Result;

function projectFileAt(url: string): string | undefined {
  const file = url.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file && isProjectFile(file) ? file : undefined;
}

/** Node's rule for `.js`: the package's `type` decides, and without one the syntax does. */
function isEsModule(file: string): boolean {
  if (/\.[cm]ts$/.test(file)) return file.endsWith('.mts');
  const type = packageTypeOf(file);
  if (type) return type === 'module';
  const code = readFileSync(file, 'utf8');
  return cached('syntax', { filename: file, code }, () =>
    loadRewriter().hasModuleSyntax(code, file),
  );
}

/** Unless it is told the format, Node rejects an extension or a syntax that only Babel knows. */
function withFormat(file: string | undefined, context: LoadHookContext): LoadHookContext {
  if (!file || context.format || /\.[cm]?js$/.test(file)) return context;
  const nodeStripsTypes =
    file.endsWith('ts') && Boolean(Reflect.get(process.features, 'typescript'));
  if (nodeStripsTypes && babelConfigsFor(file).length === 0) return context;
  if (!isEsModule(file)) return { ...context, format: 'commonjs' };
  const format = nodeStripsTypes ? 'module-typescript' : 'module';
  // Node 20's types lack the first of those.
  return { ...context, format: format as LoadHookContext['format'] };
}

/** Node runs CommonJS of these formats from the hook's source, without going through `require`. */
const BYPASS_REQUIRE = {
  sync: ['commonjs-typescript'],
  // Here plain CommonJS has a source only if another loader supplied one.
  async: ['commonjs-typescript', 'commonjs'],
};

let latest: { file: string; code: string } | undefined;

/** A file that `require` loads may pass this hook and then the one in `_compile`, which must skip it. */
export const isFromLoadHook = (file: string, code: string): boolean =>
  latest?.file === file && latest.code === code;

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
  latest = { file, code };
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

/** Node runs `--require` in the thread of the hooks too, so this one may be in the chain twice. */
const loading = new Set<string>();

export async function load(
  url: string,
  context: LoadHookContext,
  next: Next<Promise<LoadFnOutput>>,
): Promise<LoadFnOutput> {
  if (loading.has(url)) return next(url, context);
  const file = projectFileAt(url);
  loading.add(url);
  try {
    return rewrite(file, await next(url, withFormat(file, context)), BYPASS_REQUIRE.async);
  } finally {
    loading.delete(url);
  }
}
