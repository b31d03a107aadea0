import { chmodSync } from 'node:fs';
import { build } from 'esbuild';

const bundle = (entry, outfile, options) =>
  build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    ...options,
  });

await Promise.all([
  bundle('cli/main.ts', 'dist/cli/main.js', { banner: { js: '#!/usr/bin/env node' } }),
  bundle('cli/probe/main.ts', 'dist/cli/probe.js'),
]);
chmodSync('dist/cli/main.js', 0o755);
