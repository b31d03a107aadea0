import fs from 'node:fs';
import path from 'node:path';

/** The folders, as the lock file names them, of these packages and of all that they need. */
function foldersNeededBy(names, locked) {
  const needed = new Set();
  function add(name, from) {
    const folder = path.posix.join(from, 'node_modules', name);
    if (!locked[folder])
      return from && add(name, from.replace(/\/?node_modules\/(?:@[^/]+\/)?[^/]+$/, ''));
    if (needed.has(folder)) return;
    needed.add(folder);
    const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } =
      locked[folder];
    const peers = Object.keys(peerDependencies ?? {}).filter(
      (peer) => !peerDependenciesMeta?.[peer]?.optional,
    );
    for (const next of [...Object.keys({ ...dependencies, ...optionalDependencies }), ...peers]) {
      add(next, folder);
    }
  }
  for (const name of names) add(name, '');
  return [...needed];
}

function linkTree(source, target) {
  fs.mkdirSync(target, { recursive: true });
  for (const entry of fs.readdirSync(source, { withFileTypes: true })) {
    const [from, to] = [source, target].map((folder) => path.join(folder, entry.name));
    if (entry.isDirectory()) linkTree(from, to);
    else if (entry.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from), to);
    else fs.linkSync(from, to);
  }
}

/**
 * Gives `target` the named packages of the install in `source`, as hard links. It gets no others, so
 * an example that lacks a dependency still fails.
 */
export function linkPackages(names, source, target) {
  const { packages } = JSON.parse(fs.readFileSync(path.join(source, 'package-lock.json'), 'utf8'));
  for (const folder of foldersNeededBy(names, packages)) {
    // A nested package comes with its parent, and one for another platform is not there.
    if (folder.includes('/node_modules/') || !fs.existsSync(path.join(source, folder))) continue;
    linkTree(path.join(source, folder), path.join(target, folder));
  }
  const bins = path.join(target, 'node_modules/.bin');
  linkTree(path.join(source, 'node_modules/.bin'), bins);
  for (const bin of fs.readdirSync(bins).map((name) => path.join(bins, name))) {
    if (!fs.existsSync(bin)) fs.unlinkSync(bin);
  }
}
