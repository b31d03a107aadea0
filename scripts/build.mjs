// `--no-types` leaves out the declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { build } from 'esbuild';
import { PUBLIC_DECLARATIONS } from './declarations.mjs';

// See helpers/entries/boot.ts. Without the brackets, V8 would parse the function twice.
const BOOT_START = `"use strict";
module.exports = (function boot(globalThis, process, require) {
const { Array, Error, Object, Promise, RangeError, TypeError } = globalThis;
const { BigInt, Boolean, JSON, Map, Math, Number, Proxy, Reflect, Set, String, Symbol, WeakMap, WeakRef, WeakSet } = global;`;

/** Each test process and page parses the runtime. Names stay, for stacks. */
const COMPACT = { minifyWhitespace: true, minifySyntax: true, lineLimit: 100 };

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Changes with all that decides what a transform returns. */
function buildId() {
  const hash = createHash('sha256');
  for (const folder of ['adapters', 'plugin', 'helpers/contract']) {
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
    for (const file of files.sort()) hash.update(readFileSync(path.join(folder, file)));
  }
  return `${manifest.version}-${hash.digest('hex').slice(0, 12)}`;
}
const define = { DEFINED_BUILD_ID: JSON.stringify(buildId()) };

function bundle(name, options) {
  return build({
    entryPoints: [`${name}.ts`],
    outfile: `dist/${name}.js`,
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    define,
    ...options,
  });
}

/** The adapters use the one copy of the plugin, so that Babel can tell it is the same. */
const sharedPlugin = {
  name: 'shared-plugin',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^(?:\.\.\/)+plugin$/ }, ({ path: folder }) => ({
      path: `${folder}/index.js`,
      external: true,
    })),
};

/** Jest 26 and 27 ignore `exports`, and look for an entry by its name. */
function emitFallbacks() {
  const entries = Object.entries(manifest.exports).filter(([name]) => /helpers|globals/.test(name));
  for (const [name, { default: target = manifest.exports[name] }] of entries) {
    const file = name === './helpers' ? './helpers/index.js' : `${name}.js`;
    const from = path.posix.relative(path.posix.dirname(file), target).replace(/^\w/, './$&');
    writeFileSync(file, `module.exports = require('${from}');\n`);
  }
}

/** ES modules for a page. Each but `load` imports that one, and holds none of the runtime. */
function bundleForPage(entry) {
  const sharedLoad = {
    name: 'shared-load',
    setup: (bundler) =>
      bundler.onResolve({ filter: /^\.\/load$/ }, () => ({ path: './load.mjs', external: true })),
  };
  return bundle(`helpers/entries/${entry}`, {
    outfile: `dist/browser/${path.basename(entry)}.mjs`,
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    // A dev server would find a dependency only in mid-run, and reload the page.
    packages: 'bundle',
    plugins: [sharedLoad],
    ...COMPACT,
  });
}

function emitDeclarations() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const all = mkdtempSync(path.join(tmpdir(), 'virtual-time-types-'));
  const flags = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly'];
  execFileSync(process.execPath, [tsc, ...flags, '--outDir', all], { stdio: 'inherit' });
  for (const file of PUBLIC_DECLARATIONS) {
    mkdirSync(path.dirname(`dist/${file}`), { recursive: true });
    copyFileSync(path.join(all, file), `dist/${file}`);
  }
  rmSync(all, { recursive: true });
  writeFileSync(
    'dist/adapters/vite/index.d.mts',
    "export { virtualTime, virtualTime as default, type VitePlugin } from './index.js';\n",
  );
}

const withTypes = !process.argv.includes('--no-types');

if (withTypes) rmSync('dist', { recursive: true, force: true });
await Promise.all([
  bundle('helpers/entries/boot', {
    banner: { js: BOOT_START },
    footer: { js: '});' },
    ...COMPACT,
  }),
  bundle('helpers/entries/boot-plain'),
  ...['load', 'inject', 'index'].map((entry) =>
    bundle(`helpers/entries/${entry}`, { external: ['./boot-plain.js'] }),
  ),
  ...['browser/load', 'inject', 'index'].map(bundleForPage),
  bundle('helpers/entries/globals'),
  bundle('plugin/index'),
  bundle('adapters/shared/with-babel', { plugins: [sharedPlugin] }),
  bundle('adapters/jest/index'),
  bundle('adapters/jest/transformer'),
  bundle('adapters/register/index'),
  bundle('adapters/register/module-hooks'),
  bundle('adapters/vite/index'),
  bundle('adapters/vite/projects'),
]);
writeFileSync(
  'dist/adapters/vite/index.mjs',
  "export { virtualTime, virtualTime as default } from './index.js';\n",
);
writeFileSync('dist/adapters/vite/projects.mjs', "export { setup } from './projects.js';\n");
writeFileSync('dist/adapters/vite/set-up.mjs', `import '${manifest.name}/helpers/start';\n`);
await import('./build-cli.mjs');
emitFallbacks();
if (withTypes) emitDeclarations();
