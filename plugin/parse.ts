import type * as Babel from '@babel/core';

type ParserPlugins = NonNullable<Babel.ParserOptions['plugins']>;

/** `@babel/core`, or its parser in the same shape. */
export interface Parser {
  version: string;
  parseSync(code: string, options: Babel.TransformOptions): Babel.types.File | null;
}

/** Proposals that compilers accept, and that clash with no other syntax. */
const PROPOSALS = [
  'decoratorAutoAccessors',
  'deferredImportEvaluation',
  'explicitResourceManagement',
  'exportDefaultFrom',
  'importAttributes',
  'sourcePhaseImports',
];

function dialectsOf(filename: string): ParserPlugins[] {
  if (/\.[cm]?ts$/.test(filename)) return [['typescript'], ['typescript', 'jsx']];
  return filename.endsWith('.tsx') ? [['typescript', 'jsx']] : [['jsx'], ['jsx', 'flow']];
}

/**
 * Parses whatever a project's own compiler might. Judging the code is that compiler's job, so
 * errors that leave its structure clear are ignored. Returns the first error if no syntax fits.
 */
export function parseLeniently(
  babel: Parser,
  code: string,
  filename: string,
  isModule = false,
): Babel.types.File | Error {
  // Babel 8 has dropped `assert { … }`, and complains of the name.
  const proposals = babel.version.startsWith('7.')
    ? [...PROPOSALS, 'deprecatedImportAssert']
    : PROPOSALS;
  let failure: unknown;
  for (const dialect of dialectsOf(filename)) {
    for (const decorators of ['decorators', 'decorators-legacy'] as const) {
      try {
        return babel.parseSync(code, {
          filename,
          babelrc: false,
          configFile: false,
          browserslistConfigFile: false,
          parserOpts: {
            sourceType: isModule ? 'module' : 'unambiguous',
            plugins: [...dialect, decorators, ...proposals] as ParserPlugins,
            allowReturnOutsideFunction: true,
            createParenthesizedExpressions: true,
            errorRecovery: true,
          },
        }) as Babel.types.File;
      } catch (error) {
        failure ??= error;
      }
    }
  }
  return failure as Error;
}
