// `--no-types` leaves out the declarations, which take most of the time.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { PUBLIC_DECLARATIONS } from './declarations.mjs';

function emitDeclarations() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const all = mkdtempSync(path.join(tmpdir(), 'virtual-time-types-'));
  // The lint checks the types.
  const flags = ['--noEmit', 'false', '--noCheck', '--declaration', '--emitDeclarationOnly'];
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
await Promise.all(['runtime', 'adapters', 'cli'].map((part) => import(`./build/${part}.mjs`)));
if (withTypes) emitDeclarations();
