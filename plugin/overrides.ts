/** What changes the output, beside a file and the options. */
import { readFileSync } from 'node:fs';
import {
  ABSENT_VARIABLE,
  COMMENTS_VARIABLE,
  type ExtraComment,
} from '../helpers/contract/wire/overrides';

/** The version and a hash of the sources. The build defines it. */
declare const BUILD_ID: string | undefined;

/** Whether to behave as if this package had never been added to the project. */
export const isAbsent = (): boolean => Boolean(process.env[ABSENT_VARIABLE]);

export const isUnderVitest = (): boolean => Boolean(process.env.VITEST);

/** c8, nyc and `node --test` can measure test files too. Jest and Vitest never do. */
export const mayCoverTests = (): boolean =>
  Boolean(process.env.NODE_V8_COVERAGE ?? process.env.NYC_CONFIG);

function extraComments(): string {
  const list = process.env[COMMENTS_VARIABLE];
  return list ? readFileSync(list, 'utf8') : '';
}

/** The comments that `check` is trying in a file. Each counts as the last one in its place. */
export function extraCommentsOf(filename: string): ExtraComment[] {
  const byFile = JSON.parse(extraComments() || '{}') as Record<string, ExtraComment[]>;
  return byFile[filename] ?? [];
}

/** Every cache of rewritten code has this in its keys. */
export function outputKey(): string {
  const build = typeof BUILD_ID === 'string' ? BUILD_ID : 'unbuilt';
  const switches = [
    isAbsent() && 'absent',
    isUnderVitest() && 'vitest',
    mayCoverTests() && 'coverage',
  ];
  return [build, ...switches, extraComments()].filter(Boolean).join(' ');
}
