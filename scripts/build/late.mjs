/**
 * Bundles the runtime for Node, whose start every test process pays for.
 *
 * In its source, a relative `require` marks code that few tests need. Each module that only such
 * calls reach goes into late.js, and is compiled on first use by helpers/entries/compile.ts.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { bundle } from './bundle.mjs';

/** These are taken once, as tests stub globals. See helpers/entries/boot.ts. */
const OWN_GLOBALS = 'Array, Error, Object, Promise, RangeError, TypeError';
const MAIN_GLOBALS =
  'BigInt, Boolean, JSON, Map, Math, Number, Proxy, Reflect, Set, String, Symbol, WeakMap, WeakRef, WeakSet';
const SCOPE = `globalThis, process, require, __dirname, ${OWN_GLOBALS}, ${MAIN_GLOBALS}`;

// Without the brackets around a function, V8 would parse it twice.
const BOOT_START = `"use strict";
(function boot(globalThis, process, ownRequire, __dirname, compileLate, saveBytecode) {
const { ${OWN_GLOBALS} } = globalThis;
const { ${MAIN_GLOBALS} } = global;
const loadedModules = {};
function require(id) {
  if (!id.startsWith("helpers/")) return ownRequire(id);
  return loadedModules[id] ??= compileLate(id)({}, ${SCOPE});
}`;

const lateModule = (id, code) =>
  `// ${id}\n(function (module, ${SCOPE}) { "use strict";\n${code}return module.exports; });\n`;

/** Leaves the chosen relative imports out of a bundle, and names each by its path in the project. */
const leavingOut = (isLeftOut, found) => ({
  name: 'late',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, async ({ path: name, kind, resolveDir, pluginData }) => {
      if (pluginData || !isLeftOut(kind)) return undefined;
      const file = await bundler.resolve(name, { kind, resolveDir, pluginData: true });
      if (file.errors.length > 0) return { errors: file.errors };
      const id = path.relative('.', file.path).replaceAll(path.sep, '/');
      found.add(id);
      return { path: id, external: true };
    });
  },
});

/** Hands the early modules that late ones import to `require`, before the entry runs. */
const sharing = (ids) => ({
  name: 'shared',
  setup(bundler) {
    const lines = ids.map(
      (id, at) => `import * as shared${at} from './${id}'; loadedModules['${id}'] = shared${at};`,
    );
    bundler.onResolve({ filter: /^shared$/ }, () => ({ path: 'shared', namespace: 'shared' }));
    bundler.onLoad({ filter: /./, namespace: 'shared' }, () => ({
      contents: lines.join('\n'),
      resolveDir: '.',
    }));
  },
});

export async function bundleWithLateParts(entry, options) {
  const wanted = new Set();
  const early = leavingOut((kind) => kind === 'require-call', wanted);
  const alone = leavingOut((kind) => kind !== 'entry-point', wanted);
  const dry = { ...options, write: false, metafile: true };
  const { inputs } = (await bundle(entry, { ...dry, plugins: [early] })).metafile;

  const places = {};
  let text = '';
  // The set grows as this goes through it.
  for (const id of wanted) {
    if (id in inputs) continue;
    const { outputFiles } = await bundle(id.replace(/\.ts$/, ''), { ...dry, plugins: [alone] });
    const code = lateModule(id, outputFiles[0].text);
    // Places count characters, and the file is read as one byte for each.
    if (/\P{ASCII}/u.test(code)) throw new Error(`${id} compiles to text that is not ASCII.`);
    places[id] = [text.length, text.length + code.length, text.split('\n').length - 1];
    text += code;
  }

  const folder = `dist/${path.dirname(entry)}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/late.js`, text);
  await bundle(`${path.dirname(entry)}/compile`, {
    define: { LATE_MODULES: JSON.stringify(places) },
  });
  await bundle(entry, {
    ...options,
    inject: ['shared'],
    plugins: [early, sharing([...wanted].filter((id) => id in inputs).sort())],
    banner: { js: BOOT_START },
    footer: { js: '});' },
  });
}
