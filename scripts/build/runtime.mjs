import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { bundle, manifest } from './bundle.mjs';
import { bundleWithLateParts } from './late.mjs';

/** Each test process and page parses the runtime. Names stay, for stacks. */
const COMPACT = {
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 100,
  // `LEFT_OUT=zlib` builds without that integration, to show that some test then fails.
  define: { LEFT_OUT: JSON.stringify(process.env.LEFT_OUT ?? '') },
};

/** Jest 26 and 27 ignore `exports`, and look for an entry by its name. */
function emitFallbacks() {
  const entries = Object.entries(manifest.exports).filter(([name]) => /helpers|globals/.test(name));
  for (const [name, { default: target = manifest.exports[name] }] of entries) {
    const file = name === './helpers' ? './helpers/index.js' : `${name}.js`;
    const from = path.posix.relative(path.posix.dirname(file), target).replace(/^\w/, './$&');
    writeFileSync(file, `module.exports = require('${from}');\n`);
  }
}

/** ES modules for a page. Each but `load` imports that one, and holds none of the runtime. */
function bundleForPage(entry) {
  const sharedLoad = {
    name: 'shared-load',
    setup: (bundler) =>
      bundler.onResolve({ filter: /^\.\/load$/ }, () => ({ path: './load.mjs', external: true })),
  };
  return bundle(`helpers/entries/${entry}`, {
    outfile: `dist/browser/${path.basename(entry)}.mjs`,
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    // A dev server would find a dependency only in mid-run, and reload the page.
    packages: 'bundle',
    plugins: [sharedLoad],
    ...COMPACT,
  });
}

await Promise.all([
  bundleWithLateParts('helpers/entries/boot', COMPACT),
  bundle('helpers/entries/boot-plain'),
  ...['load', 'inject', 'index'].map((entry) =>
    bundle(`helpers/entries/${entry}`, { external: ['./boot-plain.js'] }),
  ),
  ...['browser/load', 'inject', 'index'].map(bundleForPage),
  bundle('helpers/entries/globals'),
  bundle('helpers/entries/servers'),
]);
emitFallbacks();
