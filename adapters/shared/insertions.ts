/**
 * The plugin only wraps and prepends, so its work can be laid over the file's own text. Printing the
 * whole tree instead would drop brackets, move lines and comments, and take longer.
 */
import type { types as t } from '@babel/core';

export interface Insertion {
  offset: number;
  /** From 0, as in a source map. */
  line: number;
  column: number;
  /** Never more than one line. */
  text: string;
}

type Piece = string | t.Node;

const isAdded = (node: t.Node): boolean => typeof node.start !== 'number';

/** JSON leaves two line breaks of JavaScript's as they are. */
const literal = (value: unknown): string =>
  JSON.stringify(value).replace(
    /[\u2028\u2029]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16)}`,
  );

const list = (nodes: (t.Node | null)[]): Piece[] =>
  nodes.flatMap((node, index) => (index > 0 ? [', ', node ?? ''] : [node ?? '']));

function piecesOf(node: t.Node): Piece[] {
  switch (node.type) {
    case 'Identifier':
      return [node.name];
    case 'StringLiteral':
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return [literal(node.value)];
    case 'UnaryExpression':
      return [node.operator, node.argument];
    case 'ArrayExpression':
      return ['[', ...list(node.elements), ']'];
    case 'ObjectExpression':
      return ['{ ', ...list(node.properties), ' }'];
    case 'ObjectProperty':
      return [node.key, ': ', node.value];
    case 'MemberExpression':
      return [node.object, '.', node.property];
    case 'CallExpression':
      return [node.callee, '(', ...list(node.arguments), ')'];
    case 'SpreadElement':
      return ['...', node.argument];
    case 'ArrowFunctionExpression':
      return ['(', ...list(node.params), ') => ', node.body];
    case 'ImportDeclaration':
      return ['import ', node.source, ';'];
    case 'ExpressionStatement':
      return [node.expression, ';'];
    case 'VariableDeclaration':
      return [`${node.kind} `, ...list(node.declarations), ';'];
    case 'VariableDeclarator':
      return [node.id, ' = ', node.init ?? 'undefined'];
    default:
      throw new Error(`virtual-time cannot print a ${node.type}.`);
  }
}

/** Text, and the original nodes that it wraps. */
const flatten = (piece: Piece): Piece[] =>
  typeof piece !== 'string' && isAdded(piece) ? piecesOf(piece).flatMap(flatten) : [piece];

/** What the plugin added to a parsed program, in the order of the text. */
export function insertionsIn(types: typeof t, program: t.Program): Insertion[] {
  const { VISITOR_KEYS } = types;
  const insertions: Insertion[] = [];
  function insert(node: t.Node, edge: 'start' | 'end', text: string): void {
    const { line = 1, column = 0 } = node.loc?.[edge] ?? {};
    if (text) insertions.push({ offset: node[edge] ?? 0, line: line - 1, column, text });
  }

  function wrap(pieces: Piece[]): void {
    const originals = pieces.filter((piece) => typeof piece !== 'string');
    const [first, last] = [originals[0], originals.at(-1)];
    if (!first || !last) return;
    const textOf = (from: number, to?: number): string =>
      (pieces.slice(from, to) as string[]).join('');
    // The space keeps `await(x)` from running into our name.
    insert(first, 'start', ` ${textOf(0, pieces.indexOf(first))}`);
    originals.forEach(descend);
    insert(last, 'end', textOf(pieces.indexOf(last) + 1));
  }

  function descend(node: t.Node): void {
    if (isAdded(node)) return wrap(flatten(node));
    const children = node as unknown as Record<string, t.Node | (t.Node | null)[] | null>;
    for (const key of VISITOR_KEYS[node.type] ?? []) {
      const value = children[key];
      if (Array.isArray(value)) for (const child of value) if (child) descend(child);
      if (value && !Array.isArray(value)) descend(value);
    }
  }

  // The preamble goes on the first statement's line, below any comments and directives.
  wrap(program.body.flatMap(flatten));
  return insertions.sort((a, b) => a.offset - b.offset);
}

export function withInsertions(code: string, insertions: Insertion[]): string {
  let from = 0;
  const parts = insertions.map(({ offset, text }) => code.slice(from, (from = offset)) + text);
  return parts.join('') + code.slice(from);
}
