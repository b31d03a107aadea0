import { chmodSync } from 'node:fs';
import { bundle } from './bundle.mjs';

await Promise.all([
  bundle('cli/main', { banner: { js: '#!/usr/bin/env node' } }),
  bundle('cli/probe/main', { outfile: 'dist/cli/probe.js' }),
]);
chmodSync('dist/cli/main.js', 0o755);
