/** Runs the plugin by itself, for projects that have no Babel config. */
import { transformSync, type BabelFileResult, type ParserOptions } from '@babel/core';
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
    filename,
    root,
    sourceMaps,
    babelrc: false,
    configFile: false,
    sourceType: isModule ? 'module' : 'unambiguous',
    caller: { name: 'babel-plugin-virtual-time', supportsStaticESM: isModule },
    parserOpts: { plugins: syntaxOf(filename), allowReturnOutsideFunction: true },
    retainLines: true,
    plugins: [[plugin, options]],
  });
  return result?.metadata && 'virtualTime' in result.metadata ? result : undefined;
}
