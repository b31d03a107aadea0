import { writeFileSync } from 'node:fs';
import { bundle, manifest } from './bundle.mjs';

await Promise.all([
  bundle('plugin/index'),
  bundle('adapters/shared/rewrite-text'),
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
