// Installs what is missing, in the project and in each folder named, and builds with the flags given.
import { execSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';

function isInstalled(folder) {
  const installed = path.join(folder, 'node_modules/.package-lock.json');
  const wanted = path.join(folder, 'package-lock.json');
  return existsSync(installed) && statSync(installed).mtimeMs >= statSync(wanted).mtimeMs - 5000;
}

const folders = process.argv.slice(2).filter((argument) => !argument.startsWith('--'));
for (const folder of ['.', ...folders]) {
  if (isInstalled(folder)) continue;
  // To stderr, as `npm pack` runs this too, and scripts read its stdout.
  execSync('npm ci --ignore-scripts --include=dev', { cwd: folder, stdio: ['ignore', 2, 2] });
}
await import('./build.mjs');
