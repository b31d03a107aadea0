/** `node -r babel-plugin-virtual-time/register`, or a runner's `--require`. */
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { countCost } from '../../plugin/cost';
import { loadSync } from './module-hooks';
import { hookRequire } from './require-hook';

/** Node 22 has this. */
const { registerHooks } = Module as { registerHooks?: (hooks: { load: typeof loadSync }) => void };

hookRequire();
if (registerHooks) registerHooks({ load: loadSync });
else countCost(() => Module.register('./module-hooks.js', pathToFileURL(__filename)));
