import { writeFileSync } from 'node:fs';
import { bundle, define, manifest } from './bundle.mjs';

await Promise.all([
  bundle('plugin/index'),
  bundle('adapters/shared/rewrite-text'),
  bundle('adapters/jest/index'),
  bundle('adapters/jest/transformer'),
  bundle('adapters/register/index'),
  // An ES module, or Node 20 would first scan it for its exports.
  bundle('adapters/register/module-hooks', {
    format: 'esm',
    outfile: 'dist/adapters/register/module-hooks.mjs',
    define: { ...define, __dirname: 'import.meta.dirname', __filename: 'import.meta.filename' },
  }),
  bundle('adapters/vite/index'),
  bundle('adapters/vite/projects'),
]);
writeFileSync(
  'dist/adapters/vite/index.mjs',
  "export { virtualTime, virtualTime as default } from './index.js';\n",
);
writeFileSync('dist/adapters/vite/projects.mjs', "export { setup } from './projects.js';\n");
writeFileSync('dist/adapters/vite/set-up.mjs', `import '${manifest.name}/helpers/start';\n`);
