/** Looks at a file's text alone, to spare most source files a parse or a traversal. */
import path from 'node:path';
import { GLOBAL_NAMES, RUNNER_MODULES } from './runner-api';
import type { PluginOptions } from './types';

/** Called, chained, or kept for later, as in `isLinux ? it : xit`. */
const GLOBAL_IN_USE = new RegExp(`(?<![\\w.])(?:${GLOBAL_NAMES.join('|')})\\s*[.(<:;]`);

export const withoutExtension = (file: string): string =>
  file.replace(/(?:[\\/]index)?(?:\.\w+)?$/, '');

export const mayUseGlobals = (code: string): boolean => GLOBAL_IN_USE.test(code);

const CONTROL_COMMENT = /^\s*(?:\/\/|\/?\*+)\s*@(?:real|virtual)-time(?![\w-])/m;

export const hasControlComment = (code: string): boolean => CONTROL_COMMENT.test(code);

/** Whether it names a runner's module, or a test function from the options. */
export function mayNameRunner(code: string, options: PluginOptions): boolean {
  const { testNames = [], runnerModules = [] } = options;
  return (
    RUNNER_MODULES.some((id) => code.includes(`${id}'`) || code.includes(`${id}"`)) ||
    runnerModules.some((id) => code.includes(path.basename(withoutExtension(id)))) ||
    testNames.some((name) => code.includes(name))
  );
}
