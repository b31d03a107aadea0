import fs from 'node:fs';
import path from 'node:path';

/** The folders, from `source`, of these packages and of all that they need. */
function foldersNeededBy(names, source) {
  const needed = new Set();
  function add(name, from) {
    const folder = path.posix.join(from, 'node_modules', name);
    const manifest = path.join(source, folder, 'package.json');
    // A package for another platform is nowhere.
    if (!fs.existsSync(manifest))
      return from && add(name, from.replace(/\/?node_modules\/(?:@[^/]+\/)?[^/]+$/, ''));
    if (needed.has(folder)) return;
    needed.add(folder);
    const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } =
      JSON.parse(fs.readFileSync(manifest, 'utf8'));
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
  for (const folder of foldersNeededBy(names, source)) {
    // A nested package comes with its parent.
    if (folder.includes('/node_modules/')) continue;
    linkTree(path.join(source, folder), path.join(target, folder));
  }
  const bins = path.join(target, 'node_modules/.bin');
  linkTree(path.join(source, 'node_modules/.bin'), bins);
  for (const bin of fs.readdirSync(bins).map((name) => path.join(bins, name))) {
    if (!fs.existsSync(bin)) fs.unlinkSync(bin);
  }
}
