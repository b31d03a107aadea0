// `--no-types` leaves out the declarations, which take half of the time.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { PUBLIC_DECLARATIONS } from './declarations.mjs';

/** Each file is taken alone, so its exports have to spell out their types. The lint checks those. */
function emitDeclarations() {
  // An import would first scan all of it for its exports.
  const ts = createRequire(import.meta.url)('typescript');
  for (const file of PUBLIC_DECLARATIONS) {
    const fileName = file.replace(/\.d\.ts$/, '.ts');
    const { outputText, diagnostics } = ts.transpileDeclaration(readFileSync(fileName, 'utf8'), {
      fileName,
      compilerOptions: { module: 'node20', target: 'es2023' },
      reportDiagnostics: true,
    });
    if (diagnostics.length > 0) throw new Error(`${fileName}: ${diagnostics[0].messageText}`);
    mkdirSync(path.dirname(`dist/${file}`), { recursive: true });
    writeFileSync(`dist/${file}`, outputText);
  }
  writeFileSync(
    'dist/adapters/vite/index.d.mts',
    "export { virtualTime, virtualTime as default, type VitePlugin } from './index.js';\n",
  );
}

const withTypes = !process.argv.includes('--no-types');

if (withTypes) rmSync('dist', { recursive: true, force: true });
await Promise.all(['runtime', 'adapters', 'cli'].map((part) => import(`./build/${part}.mjs`)));
if (withTypes) emitDeclarations();
