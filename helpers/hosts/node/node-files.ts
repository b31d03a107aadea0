import type { Files } from '../../contract/host';
import { builtin, mainProcess } from './natives';

const path = builtin('node:path');
// Copied now, ahead of the user's spies.
const { existsSync, mkdirSync, readFileSync, writeFileSync, openSync, writeSync, closeSync } =
  builtin('node:fs');
const startDirectory = mainProcess.cwd();

const toPath = (file: string): string =>
  file.startsWith('file:') ? builtin('node:url').fileURLToPath(file) : file;

export const displayPath = (file: string): string =>
  path.relative(startDirectory, toPath(file)).replaceAll(path.sep, '/');

/** The maps of Babel 8's register name a file without its folder. */
export function sourceFile(mapped: string, running: string): string {
  if (mapped === running || path.basename(mapped) !== path.basename(running)) return mapped;
  return existsSync(toPath(mapped)) ? mapped : running;
}

export const isOwnFile = (file: string): boolean => toPath(file).startsWith(__dirname + path.sep);

export const nodeFiles: Files = {
  read(file) {
    try {
      return readFileSync(file, 'utf8');
    } catch {
      return undefined;
    }
  },

  display: displayPath,

  create(directory, name) {
    const file = path.resolve(startDirectory, directory, name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, '');
    let size = 0;
    return (text, overlap) => {
      const descriptor = openSync(file, 'r+');
      size += writeSync(descriptor, text, size - overlap) - overlap;
      closeSync(descriptor);
    };
  },
};
