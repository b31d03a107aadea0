import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

// Reading a global is slow inside a `vm` sandbox, and tests may replace these with their own.
const CAPTURED = 'Array, BigInt, Error, Infinity, Map, Math, Number, Object, Promise, Reflect, Set';

const common = { bundle: true, packages: 'external', platform: 'node', target: 'node20' };
const bundle = (entry, outfile, options) =>
  build({ ...common, entryPoints: [entry], outfile: `dist/${outfile}`, ...options });

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  bundle('helpers/inject.ts', 'helpers/inject.js', {
    banner: { js: `"use strict";\n{\nconst { ${CAPTURED} } = globalThis;` },
    footer: { js: '}' },
  }),
  bundle('helpers/index.ts', 'helpers/index.js', { external: ['./inject'] }),
  bundle('helpers/globals.ts', 'helpers/globals.js'),
  bundle('plugin/index.ts', 'plugin/index.js'),
]);
execFileSync(
  process.execPath,
  [tsc, '--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', 'dist'],
  { stdio: 'inherit' },
);
