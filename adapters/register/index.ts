/** `node -r babel-plugin-virtual-time/register`, or a runner's `--require`. */
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { countCost } from '../../plugin/cost';
import { loadSync } from './module-hooks';
import { hookRequire } from './require-hook';

/** From Node 22.15, hooks can run in the thread that loads the modules. */
const { registerHooks } = Module as { registerHooks?: (hooks: { load: typeof loadSync }) => void };

/** Node 20's `--test` runs every file in a child, so it needs no thread for hooks itself. */
const onlyStartsTests =
  process.execArgv.includes('--test') &&
  !process.env.NODE_TEST_CONTEXT &&
  process.versions.node.startsWith('20.');

hookRequire();
if (registerHooks) registerHooks({ load: loadSync });
else if (!onlyStartsTests)
  countCost(() => Module.register('./module-hooks.mjs', pathToFileURL(__filename)));
