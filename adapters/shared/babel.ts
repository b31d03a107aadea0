/** Loads the project's Babel, or as little of it as will do. */
import { createRequire } from 'node:module';
import type * as Babel from '@babel/core';
import type { Parser } from '../../plugin/parse';

function loadFromBabel(id: string): unknown {
  let core: string;
  try {
    core = createRequire(__filename).resolve('@babel/core');
  } catch (cause) {
    const message =
      'babel-plugin-virtual-time needs @babel/core. Run `npm install --save-dev @babel/core`.';
    throw new Error(message, { cause });
  }
  return createRequire(core)(id === '@babel/core' ? core : id);
}

export const loadBabel = (): typeof Babel => loadFromBabel('@babel/core') as typeof Babel;

let parser: Parser | undefined;

/** The parser that `@babel/core` depends on, which loads in a sixth of the time. */
export function loadParser(): Parser {
  if (parser) return parser;
  const { parse } = loadFromBabel('@babel/parser') as typeof import('@babel/parser');
  const { version } = loadFromBabel('@babel/parser/package.json') as { version: string };
  return (parser = {
    version,
    parseSync: (code, { parserOpts }) => parse(code, { ...parserOpts }),
  });
}
