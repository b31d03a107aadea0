// `--no-types` leaves out the declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { build } from 'esbuild';
import { PUBLIC_DECLARATIONS } from './declarations.mjs';

// See helpers/entries/boot.ts.
const BOOT_START = `"use strict";
module.exports = function boot(globalThis, process, require) {
const { Array, Error, Object, Promise, RangeError, TypeError } = globalThis;`;

function bundle(name, options) {
  return build({
    entryPoints: [`${name}.ts`],
    outfile: `dist/${name}.js`,
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    ...options,
  });
}

/** The adapters use the one copy of the plugin, so that Babel can tell it is the same. */
const sharedPlugin = {
  name: 'shared-plugin',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\.\/plugin$/ }, () => ({
      path: '../plugin/index.js',
      external: true,
    })),
};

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
    'dist/adapters/vite.d.mts',
    "export { virtualTime, virtualTime as default, type VitePlugin } from './vite.js';\n",
  );
}

const withTypes = !process.argv.includes('--no-types');

if (withTypes) rmSync('dist', { recursive: true, force: true });
await Promise.all([
  bundle('helpers/entries/boot', { banner: { js: BOOT_START }, footer: { js: '};' } }),
  bundle('helpers/entries/load'),
  bundle('helpers/entries/inject'),
  bundle('helpers/entries/index'),
  bundle('helpers/entries/globals'),
  bundle('plugin/index'),
  bundle('adapters/register', { plugins: [sharedPlugin] }),
  bundle('adapters/module-hooks', { plugins: [sharedPlugin] }),
  bundle('adapters/vite', { plugins: [sharedPlugin] }),
]);
writeFileSync(
  'dist/adapters/vite.mjs',
  "export { virtualTime, virtualTime as default } from './vite.js';\n",
);
if (withTypes) emitDeclarations();
