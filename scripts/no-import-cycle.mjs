/**
 * An ESLint rule against circles of imports. `import-x/no-cycle` overlooks imports of types and
 * calls of `require`, and a reader has to follow those too.
 */
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

/** The project's own files that `text` imports, each with the place where it does. */
function importsIn(file, text) {
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const base = path.resolve(path.dirname(file), fileName);
    const target = [`${base}.ts`, path.join(base, 'index.ts')].find(existsSync);
    return target ? [{ target, pos }] : [];
  });
}

/** An editor keeps ESLint running, so a file is scanned again when its text has changed. */
const scanned = new Map();

function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  if (scanned.get(file)?.text !== text) scanned.set(file, { text, found: importsIn(file, text) });
  return scanned.get(file).found;
}

function findRoute(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { target } of importsOf(from)) {
    const rest = findRoute(target, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

export const noImportCycle = {
  create: ({ cwd, filename, sourceCode, report }) => ({
    Program() {
      const seen = new Set();
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const route = findRoute(target, filename, seen)?.map((file) => path.relative(cwd, file));
        if (!route) continue;
        const message = `This import leads back here: ${route.join(' → ')}.`;
        report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
};
