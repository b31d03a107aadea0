import { Script } from 'node:vm';
import { OPTION_RULES, toEpoch } from '../helpers/contract/api/options';
import type { Options } from '../helpers/contract/api/types';
import { BOOLEAN_RULE, findProblem, oneOf, type Rule } from '../helpers/contract/api/validation';
import type { PluginOptions } from './types';

export interface Config extends Required<Omit<PluginOptions, keyof Options>> {
  /** The options that travel to the runtime, as JSON. */
  runtime: Options;
}

/** It asks the engine which words are reserved, as the adapters check options without loading Babel. */
function isName(value: unknown): boolean {
  if (typeof value !== 'string' || !/^[\p{ID_Continue}$]+$/u.test(value)) return false;
  try {
    new Script(`'use strict'; async () => { let ${value}; };`);
    return true;
  } catch {
    return false;
  }
}

/** An error's message starts with `where`. */
export function readOptions(given: unknown, where = ''): Config {
  const rules: Record<keyof PluginOptions, Rule> = {
    mode: oneOf('all', 'opt-in'),
    browser: BOOLEAN_RULE,
    testNames: {
      expected: 'an array of function names',
      accepts: (value) => Array.isArray(value) && value.every(isName),
    },
    runnerModules: {
      expected: 'an array of module names or paths',
      accepts: (value) => Array.isArray(value) && value.every((id) => id && typeof id === 'string'),
    },
    scopeName: { expected: 'a valid identifier', accepts: isName },
    ...OPTION_RULES,
  };
  const problem = findProblem(given, rules);
  if (problem) throw new TypeError(`babel-plugin-virtual-time: ${where}${problem}`);

  const {
    mode = 'all',
    browser = false,
    testNames = [],
    runnerModules = [],
    scopeName = 'scope',
    ...runtime
  } = given as PluginOptions;
  if (typeof runtime.now === 'object') runtime.now = toEpoch(runtime.now);
  return { mode, browser, testNames, runnerModules, scopeName, runtime };
}
