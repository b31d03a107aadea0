import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

export const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** Changes with all that decides what a transform returns. */
function buildId() {
  const hash = createHash('sha256');
  for (const folder of ['adapters', 'plugin', 'helpers/contract', 'helpers/common']) {
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
    for (const file of files.sort()) hash.update(readFileSync(path.join(folder, file)));
  }
  return `${manifest.version}-${hash.digest('hex').slice(0, 12)}`;
}
export const define = { BUILD_ID: JSON.stringify(buildId()) };

export function bundle(name, options) {
  return build({
    entryPoints: [`${name}.ts`],
    outfile: `dist/${name}.js`,
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    define,
    ...options,
  });
}
