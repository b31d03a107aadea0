/** `node --import babel-plugin-virtual-time/register` */
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { addHook } from 'pirates';
import { compile, isProjectFile } from './compile';
import { loadSync } from './module-hooks';

/** Node 22 has these. */
const { registerHooks, stripTypeScriptTypes } = Module as {
  registerHooks?: (hooks: { load: typeof loadSync }) => void;
  stripTypeScriptTypes?: (code: string) => string;
};

process.setSourceMapsEnabled(true);

// Node 20 has no `load` hook for an ES module that is required.
const exts = ['.js', '.cjs', '.jsx', '.ts', '.cts', '.tsx', ...(registerHooks ? [] : ['.mjs'])];

addHook(
  (source, filename) => {
    const { code, usedConfig } = compile(source, filename, filename.endsWith('.mjs'));
    // Node strips types itself, but not from code that a hook has touched.
    const hasTypes = !usedConfig && /\.c?ts$/.test(filename);
    return hasTypes && stripTypeScriptTypes ? stripTypeScriptTypes(code) : code;
  },
  { exts, matcher: isProjectFile },
);

if (registerHooks) registerHooks({ load: loadSync });
else Module.register('./module-hooks.js', pathToFileURL(__filename));
