import type { Options } from '../helpers/contract/api/types';

export interface PluginOptions extends Options {
  /** `'opt-in'` rewrites only what a `// @virtual-time` comment marks. Default: `'all'`. */
  mode?: 'all' | 'opt-in';
  /** In a browser, puts every test on the clock. Otherwise a test there has to ask. */
  browser?: boolean;
  /** Further functions that take a test callback, such as `['scenario']`. */
  testNames?: string[];
  /** Further modules that export `test` and hooks. Relative paths start at Babel's root. */
  runnerModules?: string[];
  /** The free name under which tests reach their scope. Default: `'scope'`. */
  scopeName?: string;
}
