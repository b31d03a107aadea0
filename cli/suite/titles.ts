import { groupBy } from '../group-by';
import type { Verdict } from '../runners/protocol';

interface Titled {
  /** Where the test is declared, which may be a helper and not the test file. */
  file: string;
  title?: string;
}

/** Runners join titles with a space or with " > ". */
const plain = (title: string): string => title.replaceAll(' > ', ' ').trim();

/**
 * The runtime and the runner know a test only by its title. This returns a function that finds what
 * the runtime wrote of a test, the likeliest first.
 */
export function indexByTitle<T extends Titled>(
  items: Iterable<T>,
  testFiles: Set<string>,
): (test: Pick<Verdict, 'file' | 'titles'>) => T[] {
  const index = groupBy(
    items,
    ({ file, title = '' }) => `${testFiles.has(file) ? file : ''}\0${plain(title)}`,
  );
  return ({ file, titles }) => {
    // Some runners tell the runtime a test's own title alone.
    const spellings = [titles.join(' '), titles.at(-1) ?? ''].map(plain);
    const keys = [file, ''].flatMap((place) => spellings.map((title) => `${place}\0${title}`));
    return [...new Set(keys)].flatMap((key) => index.get(key) ?? []);
  };
}
