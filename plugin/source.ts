/** The file as the user saved it, which another compiler may have changed before Babel got it. */
import { SourceMap, type SourceMapPayload } from 'node:module';
import path from 'node:path';
import type * as Babel from '@babel/core';
import type { BabelFile, NodePath, types as t } from '@babel/core';
import { LINE_BREAK } from '../helpers/common/lines';
import { countDirectives } from './directives';
import { textOf } from './files';
import { parseLeniently } from './parse';

/** Line and column, both from 1. */
export type Position = [line: number, column: number];
export type PositionOf = (node: t.Node) => Position | undefined;

export interface SourceTree {
  ast: t.File;
  /** The nodes of `ast` round a call that Babel is visiting, from the outermost statement in. */
  ancestryOf(call: NodePath<t.CallExpression>): t.Node[];
  errorAt(comment: t.Comment, message: string): Error;
}

export interface Source {
  /** Empty where a transform starts from an AST alone. */
  text: string;
  positionOf: PositionOf;
  parse(): SourceTree | Error;
}

const startOf: PositionOf = ({ loc }) => (loc ? [loc.start.line, loc.start.column + 1] : undefined);

function asVisited(file: BabelFile): Source {
  return {
    text: file.code || '',
    positionOf: startOf,
    parse: () => ({
      ast: file.ast,
      ancestryOf: (call) =>
        call
          .getAncestry()
          .map(({ node }) => node)
          .reverse()
          .slice(1),
      errorAt: (comment, message) =>
        file.hub.buildError(comment as unknown as t.Node, message, SyntaxError),
    }),
  };
}

function contains({ loc }: t.Node, [line, column]: Position): boolean {
  if (!loc || line < loc.start.line || line > loc.end.line) return false;
  const isBefore = line === loc.start.line && column <= loc.start.column;
  return !isBefore && (line < loc.end.line || column <= loc.end.column);
}

function nodesAround(types: typeof t, parent: t.Node, position: Position): t.Node[] {
  const children = parent as unknown as Record<string, t.Node | (t.Node | null)[] | null>;
  for (const key of types.VISITOR_KEYS[parent.type] ?? []) {
    const value = children[key];
    const list = Array.isArray(value) ? value : [value];
    const child = list.find((node) => node && contains(node, position));
    if (child) return [child, ...nodesAround(types, child, position)];
  }
  return [];
}

/** Compilers drop and move comments, so they are read from the original text. */
function behindMap(babel: typeof Babel, filename: string, text: string, map: SourceMap): Source {
  const positionOf: PositionOf = (node) => {
    const entry = node.loc && map.findEntry(node.loc.start.line - 1, node.loc.start.column);
    return entry && 'originalLine' in entry
      ? [entry.originalLine + 1, entry.originalColumn + 1]
      : startOf(node);
  };
  function parse(): SourceTree | Error {
    const ast = parseLeniently(babel, text, filename);
    if (!('program' in ast)) return ast;
    return {
      ast,
      ancestryOf({ node }) {
        // The callee of a compiled import is the compiler's own text, with no sure position.
        const position = positionOf(node.arguments[0] ?? node);
        return position ? nodesAround(babel.types, ast.program, position) : [];
      },
      errorAt({ loc }, message) {
        const line = loc?.start.line ?? 1;
        return new SyntaxError(`${message}\n\n> ${line} | ${text.split(LINE_BREAK)[line - 1]}`);
      },
    };
  }
  return { text, positionOf, parse };
}

/** ts-jest, swc and tsx compile a file in place, and say so by a map whose one source it is. */
function mapInPlace(file: BabelFile, filename: string): SourceMapPayload | undefined {
  const { inputMap } = file as { inputMap?: { toObject(): SourceMapPayload } | null };
  const payload = inputMap?.toObject();
  const [source, ...others] = payload?.sources ?? [];
  const name = path.basename(filename);
  // Node's loaders name it by a URL.
  const isThisFile = source && [name, encodeURI(name)].includes(path.basename(source));
  return isThisFile && others.length === 0 ? payload : undefined;
}

export function sourceOf(babel: typeof Babel, file: BabelFile, filename: string): Source {
  const map = mapInPlace(file, filename);
  const text = textOf(filename) ?? map?.sourcesContent?.[0];
  if (!text || !file.code || text === file.code) return asVisited(file);
  if (map) return behindMap(babel, filename, text, new SourceMap(map));
  if (countDirectives(file.code) >= countDirectives(text)) return asVisited(file);
  const problem = 'Its compiler dropped one, and left no source map. Switch source maps on.';
  return { text, positionOf: startOf, parse: () => new Error(problem) };
}
