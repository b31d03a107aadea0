/** Looks at a file's text alone, to spare most source files a parse or a traversal. */
import path from 'node:path';
import { lineBefore } from '../helpers/common/lines';
import { TEST_FILE, withoutExtension } from './files';
import {
  GLOBAL_NAMES,
  GLOBAL_OBJECTS,
  MEMBER_NAMES,
  RUNNER_MODULES,
  STEP_NAME,
  WRAPPER_PREFIX,
  WRAPPER_SUFFIX,
} from './runner-api';
import type { PluginOptions } from './types';

const anyOf = (patterns: string[]): string => `(?:${patterns.join('|')})`;

const NAME = anyOf(GLOBAL_NAMES);
const TITLE = `\\s*\\(\\s*['"\`]`;

/** Matches `name` where `before` precedes it. Finding the name first is several times as fast. */
const nameAfter = (before: string, name = NAME): string => `\\b${name}(?<=${before}${name})`;

/** What precedes a global's name, as against that of a member. */
const FREE = `(?:^|[^\\w$.])(?:${anyOf(GLOBAL_OBJECTS)}\\.)?`;

const SIGN_OF_TESTS = new RegExp(
  anyOf([
    // A runner's name is called or chained.
    `${nameAfter(FREE)}\\s*(?:\\(|<\\S|\\.\\s*${anyOf(MEMBER_NAMES)}\\b)`,
    // It is kept for later, as in `isLinux ? it : xit`, or imported under another name.
    `${nameAfter('(?:[=?:>|&]|return)\\s*')}\\s*(?:[:;|]|$)`,
    `\\b(?:test|it) as \\w`,
    `${WRAPPER_SUFFIX}\\.extend\\(`,
    // A library may declare tests and steps, and Vitest runs tests inside a source file.
    `${nameAfter(FREE, 'expect')}\\(`,
    `${nameAfter(FREE, STEP_NAME)}\\(\\s*['"\`/]`,
    `import\\.meta\\.vitest`,
    // A wrapper, or a compiled import, is given a title.
    `(?:\\b${WRAPPER_PREFIX}|${WRAPPER_SUFFIX}|\\.${NAME}(?=\\)|\\.))\\)?(?:\\.\\w+)*(?:\\([^\\n]{0,200}?\\))?${TITLE}`,
  ]),
  'gm',
);

/** Prose is full of "it", "test" and "before". This judges by the start of the line alone. */
function isInCommentOrString(lineStart: string): boolean {
  const code = lineStart.replace(/(['"`])(?:\\.|(?!\1)[^\\])*\1|\/\*.*?\*\/|^.*?\*\//g, '');
  return /^\s*\* |\/[/*]|['"]/.test(code);
}

function showsTests(code: string): boolean {
  for (const { index } of code.matchAll(SIGN_OF_TESTS)) {
    const lineStart = lineBefore(code, index);
    // A line of minified code is too long to judge.
    if (lineStart.length > 200 || !isInCommentOrString(lineStart)) return true;
  }
  return false;
}

const RUNNER_IMPORT = new RegExp(`(?:from|\\()\\s*['"]${anyOf(RUNNER_MODULES)}['"]`);

/** When in doubt it says yes, which costs only a parse. */
export function mayHoldTests(code: string, filename: string, options: PluginOptions): boolean {
  const { testNames = [], runnerModules = [] } = options;
  return (
    TEST_FILE.test(filename) ||
    RUNNER_IMPORT.test(code) ||
    runnerModules.some((id) => code.includes(path.basename(withoutExtension(id)))) ||
    testNames.some((name) => code.includes(name)) ||
    showsTests(code)
  );
}
