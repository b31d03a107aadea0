/** Runs the plugin by itself, for projects that have no Babel config. */
import {
  parseSync,
  transformSync,
  type BabelFileResult,
  type ParserOptions,
  type TransformOptions,
} from '@babel/core';
import plugin from '../plugin';
import { mayNameRunner, mayUseGlobals } from '../plugin/text-filter';
import type { PluginOptions } from '../plugin/types';

export const SCRIPT_FILE = /\.[cm]?[jt]sx?$/;

export const isDependency = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file);

function syntaxOf(filename: string): ParserOptions['plugins'] {
  if (/\.[cm]?ts$/.test(filename)) return ['typescript', 'decorators-legacy'];
  return filename.endsWith('.tsx')
    ? ['typescript', 'jsx', 'decorators-legacy']
    : ['jsx', 'decorators-legacy'];
}

function parsingOptions(filename: string, isModule: boolean): TransformOptions {
  return {
    filename,
    babelrc: false,
    configFile: false,
    sourceType: isModule ? 'module' : 'unambiguous',
    parserOpts: { plugins: syntaxOf(filename), allowReturnOutsideFunction: true },
  };
}

export function hasModuleSyntax(code: string, filename: string): boolean {
  try {
    return parseSync(code, parsingOptions(filename, false))?.program.sourceType === 'module';
  } catch {
    return false; // The project's own config may know this syntax, and otherwise reports it.
  }
}

export interface Request {
  code: string;
  filename: string;
  isModule: boolean;
  sourceMaps: true | 'inline';
  options?: PluginOptions;
  root?: string;
}

/** Returns nothing for a file with no tests. Types and JSX are left for the caller's own tools. */
export function rewriteTests(request: Request): BabelFileResult | undefined {
  const { code, filename, isModule, sourceMaps, root, options = {} } = request;
  if (!mayUseGlobals(code) && !mayNameRunner(code, options)) return undefined;
  const result = transformSync(code, {
    ...parsingOptions(filename, isModule),
    root,
    sourceMaps,
    caller: { name: 'babel-plugin-virtual-time', supportsStaticESM: isModule },
    retainLines: true,
    plugins: [[plugin, options]],
  });
  return result?.metadata && 'virtualTime' in result.metadata ? result : undefined;
}
