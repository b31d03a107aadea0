// Loads a module of every extension, package type and syntax in both ways, and prints what came of it.
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');

const root = fs.mkdtempSync(path.resolve('formats-'));
const ENDINGS = {
  export: 'export { kind }; export const rewritten = () => String(declare).includes("line: 1");',
  exports: 'exports.kind = kind; exports.rewritten = () => String(declare).includes("line: 1");',
};
const LOADERS = { require, import: (file) => import(pathToFileURL(file)) };

function* modules() {
  for (const type of [undefined, 'commonjs', 'module']) {
    const directory = path.join(root, String(type));
    fs.mkdirSync(directory);
    fs.writeFileSync(path.join(directory, 'package.json'), JSON.stringify({ type }));
    for (const extension of ['js', 'cjs', 'mjs', 'ts', 'cts', 'mts']) {
      const annotation = extension.endsWith('ts') ? ': string' : '';
      for (const [syntax, ending] of Object.entries(ENDINGS)) {
        for (const [holds, body] of Object.entries({
          tests: 'it("a", async () => {});',
          code: '',
        })) {
          for (const [way, load] of Object.entries(LOADERS)) {
            const file = path.join(directory, `${way}-${syntax}-${holds}.${extension}`);
            const start = `const kind${annotation} = typeof module; function declare() { ${body} }`;
            fs.writeFileSync(file, `${start}\n${ending}\n`);
            yield { file, load };
          }
        }
      }
    }
  }
}

async function main() {
  const results = {};
  for (const { file, load } of modules()) {
    try {
      const { kind, rewritten } = await load(file);
      results[path.relative(root, file)] = { kind, rewritten: rewritten() };
    } catch (error) {
      results[path.relative(root, file)] = { error: error.message };
    }
  }
  fs.writeFileSync(process.argv[2], JSON.stringify(results));
}

main();
