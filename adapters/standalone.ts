/** Runs the plugin by itself, for projects that have no Babel config. */
import { transformSync, type BabelFileResult, type ParserOptions } from '@babel/core';
import plugin from '../plugin';
import { GLOBAL_NAMES, RUNNER_MODULES } from '../plugin/runner-api';
import type { PluginOptions } from '../plugin/types';

export const SCRIPT_FILE = /\.[cm]?[jt]sx?$/;

export const isDependency = (file: string): boolean => /[\\/]node_modules[\\/]/.test(file);

const TEST_CALL = new RegExp(`(?<![\\w.])(?:${GLOBAL_NAMES.join('|')})\\s*[.(<]`);

/** Parsing is most of the cost, and most files of a project hold no test. */
function mayHoldTests(
  code: string,
  { testNames = [], runnerModules = [] }: PluginOptions,
): boolean {
  const names = [...RUNNER_MODULES.flatMap((id) => [`'${id}'`, `"${id}"`]), ...testNames];
  return (
    TEST_CALL.test(code) || runnerModules.length > 0 || names.some((name) => code.includes(name))
  );
}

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
  if (!mayHoldTests(code, options)) return undefined;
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
