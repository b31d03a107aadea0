import type { TestRecord } from '../../helpers/contract/wire/records';
import { recordsIn } from '../session/records';
import type { Subject } from './compare';

export type Declaration = Pick<TestRecord, 'file' | 'line' | 'usesScope'>;

/** Runners join titles with a space or with " > ". */
const plain = (title: string): string => title.replaceAll(' > ', ' ').trim();

/** Where the runtime saw each test declared. Only it can tell for a title that is computed. */
export function findDeclarations(records: string, subjects: Subject[]): Map<Subject, Declaration> {
  const fullTitle = ({ titles }: Subject): string => plain(titles.join(' '));
  // Some runners tell the runtime a test's own title alone.
  const ownTitle = ({ titles }: Subject): string => plain(titles.at(-1) ?? '');
  const tests = subjects.filter(({ level }) => level === 'test');
  if (tests.length === 0) return new Map();

  const seen = new Map<string, Declaration[]>();
  for (const test of tests) seen.set(fullTitle(test), []).set(ownTitle(test), []);
  for (const { hook, title = '', file, line, usesScope } of recordsIn<TestRecord>(records)) {
    if (!hook && line) seen.get(plain(title))?.push({ file, line, usesScope });
  }

  const declarations = new Map<Subject, Declaration>();
  for (const test of tests) {
    const [byFull = [], byOwn = []] = [fullTitle(test), ownTitle(test)].map((t) => seen.get(t));
    const inFile = (declaration: Declaration): boolean => declaration.file === test.file;
    // The last: a helper may declare tests for the file that calls it.
    const candidates = [byFull.filter(inFile), byOwn.filter(inFile), byFull].find((c) => c.length);
    const declaration = candidates?.[test.repeat] ?? candidates?.[0];
    if (declaration) declarations.set(test, declaration);
  }
  return declarations;
}
