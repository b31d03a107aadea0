/** The `load` hook for ES modules. CommonJS goes on to `require`, and to the hook there. */
import type { LoadFnOutput, LoadHookContext } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isInModulePackage } from '../plugin/module-format';
import { compile, isProjectFile } from './compile';

type Next<Result> = (url: string, context?: Partial<LoadHookContext>) => Result;

function projectFileAt(url: string): string | undefined {
  const file = url.startsWith('file:') ? fileURLToPath(url) : undefined;
  return file && isProjectFile(file) ? file : undefined;
}

/** Node rejects an extension that it does not know, unless it is told the format. */
function withFormat(file: string | undefined, context: LoadHookContext): LoadHookContext {
  if (!file || context.format || /\.[cm]?js$/.test(file)) return context;
  const isModule =
    file.endsWith('.mts') || (!file.endsWith('.cts') && isInModulePackage(path.dirname(file)));
  return { ...context, format: isModule ? 'module' : 'commonjs' };
}

function rewrite(file: string | undefined, loaded: LoadFnOutput): LoadFnOutput {
  const { source, format } = loaded;
  const isModule = format?.startsWith('module') === true;
  // Node 22 runs typed CommonJS from here, without going through `require`.
  if (!file || !source || !(isModule || format === 'commonjs-typescript')) return loaded;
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
  return rewrite(file, next(url, withFormat(file, context)));
}

export async function load(
  url: string,
  context: LoadHookContext,
  next: Next<Promise<LoadFnOutput>>,
): Promise<LoadFnOutput> {
  const file = projectFileAt(url);
  return rewrite(file, await next(url, withFormat(file, context)));
}
