/**
 * Carries out a plan by inserting into the file's own text. Printing a syntax tree instead would
 * drop brackets, move lines and comments, and take longer.
 */
import type { types as t } from '@babel/core';
import { RUNTIME_GLOBAL } from '../../helpers/contract/wire/protocol';
import type { Plan } from '../../plugin/plan';
import type { Wrap } from '../../plugin/wraps';

export interface Insertion {
  offset: number;
  /** From 0, as in a source map. */
  line: number;
  column: number;
  /** Never more than one line. */
  text: string;
}

function literal(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value === 'object' && value !== null) {
    const fields = Object.entries(value).map(([key, field]) => `${key}: ${literal(field)}`);
    return `{ ${fields.join(', ')} }`;
  }
  if (typeof value !== 'string') return String(value);
  // JSON leaves these two of JavaScript's line breaks as they are.
  return JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

function insertionAt(node: t.Node | undefined, edge: 'start' | 'end', text: string): Insertion {
  const { line = 1, column = 0 } = node?.loc?.[edge] ?? {};
  return { offset: node?.[edge] ?? 0, line: line - 1, column, text };
}

function bracketsOf({ nodes, callee, data, parameters, isSpread }: Wrap): Insertion[] {
  const call = `${isSpread ? '...' : ''}${callee.join('.')}(${data.map(literal).join(', ')}, `;
  const factory = parameters ? `(${parameters.join(', ')}) => ` : '';
  // The space keeps `await(x)` from running into our name.
  return [
    insertionAt(nodes[0], 'start', ` ${call}${factory}`),
    insertionAt(nodes.at(-1), 'end', ')'),
  ];
}

function preambleOf({ modules, useImport, fileName, info, scopeName }: Plan): string {
  const statements = [
    ...modules.map((id) => (useImport ? `import ${literal(id)}` : `require(${literal(id)})`)),
    `var ${fileName} = globalThis.${RUNTIME_GLOBAL}.v1(${literal(info)})`,
    ...(scopeName ? [`var ${scopeName} = ${fileName}.scope`] : []),
  ];
  return statements.map((statement) => ` ${statement};`).join('');
}

/** In the order of the text. The preamble shares a line with the first statement. */
export function insertionsFor(plan: Plan, program: t.Program): Insertion[] {
  const preamble = insertionAt(program.body[0], 'start', preambleOf(plan));
  return [preamble, ...plan.wraps.flatMap(bracketsOf)].sort((a, b) => a.offset - b.offset);
}

export function withInsertions(code: string, insertions: Insertion[]): string {
  let from = 0;
  const parts = insertions.map(({ offset, text }) => code.slice(from, (from = offset)) + text);
  return parts.join('') + code.slice(from);
}
