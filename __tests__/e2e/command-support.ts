import fs from 'node:fs';
import path from 'node:path';
import manifest from '../../package.json';

/** The file that npm links as `virtual-time`. */
export const BIN = path.posix.join('node_modules', manifest.name, manifest.bin['virtual-time']);

/** As users have them. A cache that leaks from one clock to the other has to show. */
export const WITH_CACHES = { BABEL_DISABLE_CACHE: '' };

export const jsonOf = (project, file = 'out.json') =>
  JSON.parse(fs.readFileSync(path.join(project.directory, file), 'utf8'));

export function setScript(project, test, settings = {}) {
  const changed = { ...jsonOf(project, 'package.json'), ...settings, scripts: { test } };
  project.write({ 'package.json': JSON.stringify(changed) });
}
