/** The file as the user saved it, which another compiler may have changed before we got it. */
import { SourceMap, type SourceMapPayload } from 'node:module';
import path from 'node:path';
import type { types as t } from '@babel/core';
import { countDirectives } from './directives';
import { textOf } from './files';
import { parseLeniently, type Parser } from './parse';
import { pathsIn, type CallPath } from './tree';

/** Line and column, both from 1. */
export type Position = [line: number, column: number];
export type PositionOf = (node: t.Node) => Position | undefined;

/** A file as Babel or an adapter hands it to us. */
export interface InputFile {
  ast: t.File;
  /** Empty where a transform starts from an AST alone. */
  code: string;
  filename: string;
  /** Where the relative paths of the options start. */
  root: string;
  /** The source map that an earlier compiler left. */
  readMap(): SourceMapPayload | undefined;
  parser: Parser;
  /** Whether the tool that asks can run an `import`, if it says. */
  supportsImport: boolean | undefined;
  /** Returns a name like this one that the file does not use. */
  uniqueName(this: void, name: string): string;
}

export interface SourceTree {
  ast: t.File;
  /** The nodes of `ast` around a call of the input, from the outermost statement in. */
  ancestryOf(call: CallPath): t.Node[];
}

export interface Source {
  text: string;
  positionOf: PositionOf;
  parse(): SourceTree | Error;
}

const startOf: PositionOf = ({ loc }) => (loc ? [loc.start.line, loc.start.column + 1] : undefined);

function contains({ loc }: t.Node, [line, column]: Position): boolean {
  if (!loc || line < loc.start.line || line > loc.end.line) return false;
  const isBefore = line === loc.start.line && column <= loc.start.column;
  return !isBefore && (line < loc.end.line || column <= loc.end.column);
}

/** Compilers drop and move comments, so they are read from the original text. */
function behindMap({ parser, filename }: InputFile, text: string, map: SourceMap): Source {
  const positionOf: PositionOf = (node) => {
    const entry = node.loc && map.findEntry(node.loc.start.line - 1, node.loc.start.column);
    return entry && 'originalLine' in entry
      ? [entry.originalLine + 1, entry.originalColumn + 1]
      : startOf(node);
  };
  function parse(): SourceTree | Error {
    const ast = parseLeniently(parser, text, filename);
    if (!('program' in ast)) return ast;
    const calls = pathsIn(ast.program).filter((each) => each.is('CallExpression'));
    return {
      ast,
      ancestryOf({ node }) {
        // The callee of a compiled import is the compiler's own text, with no sure position.
        const position = positionOf(node.arguments[0] ?? node);
        const original = position && calls.findLast((call) => contains(call.node, position));
        return original?.ancestry() ?? [];
      },
    };
  }
  return { text, positionOf, parse };
}

/** ts-jest, swc and tsx compile a file in place, and say so by a map whose one source it is. */
function mapInPlace(input: InputFile): SourceMapPayload | undefined {
  const payload = input.readMap();
  const [source, ...others] = payload?.sources ?? [];
  const name = path.basename(input.filename);
  // Node's loaders name it by a URL.
  const isThisFile = source && [name, encodeURI(name)].includes(path.basename(source));
  return isThisFile && others.length === 0 ? payload : undefined;
}

export function sourceOf(input: InputFile): Source {
  const { ast, code } = input;
  const map = mapInPlace(input);
  const text = textOf(input.filename) ?? map?.sourcesContent?.[0];
  if (text && code && text !== code) {
    if (map) return behindMap(input, text, new SourceMap(map));
    if (countDirectives(code) < countDirectives(text)) {
      const problem = 'Its compiler dropped one, and left no source map. Switch source maps on.';
      return { text, positionOf: startOf, parse: () => new Error(problem) };
    }
  }
  const tree: SourceTree = { ast, ancestryOf: (call) => call.ancestry() };
  return { text: code, positionOf: startOf, parse: () => tree };
}
