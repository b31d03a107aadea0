import { chmodSync, copyFileSync } from 'node:fs';
import { bundle } from './bundle.mjs';

await Promise.all([
  bundle('cli/main', { banner: { js: '#!/usr/bin/env node' } }),
  bundle('cli/runners/preload', { outfile: 'dist/cli/recorder.js' }),
]);
chmodSync('dist/cli/main.js', 0o755);
for (const file of ['clock.c', 'frames.h']) copyFileSync(`cli/serve/${file}`, `dist/cli/${file}`);
