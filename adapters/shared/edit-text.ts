/**
 * Carries out a plan by inserting into the file's own text. Printing a syntax tree instead would
 * drop brackets, move lines and comments, and take longer.
 */
import type { types as t } from '@babel/core';
import { RUNTIME_GLOBAL } from '../../helpers/contract/wire/protocol';
import { IGNORE_HINT, type Plan } from '../../plugin/plan';
import type { Wrap } from '../../plugin/wraps';

export interface Insertion {
  offset: number;
  text: string;
}

/** One that adds no line. Its line and column count from 0, as in a source map. */
export type InlineInsertion = Insertion & { line: number; column: number };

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

function insertionAt(
  node: t.Node | undefined,
  edge: 'start' | 'end',
  text: string,
): InlineInsertion {
  const { line = 1, column = 0 } = node?.loc?.[edge] ?? {};
  return { offset: node?.[edge] ?? 0, line: line - 1, column, text };
}

const USERS_HINT = /^\s*(?:istanbul|[cv]8) ignore (?:next|if|else)\b(?:.*@preserve)?/;

/** A hint to a coverage tool has to stand right before its code, so it is repeated after ours. */
function insertionBefore(node: t.Node | undefined, text: string): InlineInsertion {
  const hints = (node?.leadingComments ?? []).flatMap(({ value }) => USERS_HINT.exec(value) ?? []);
  const repeated = hints.map((hint) => ` /* ${hint.replace(/\s+|\*/g, ' ').trim()} */ `);
  return insertionAt(node, 'start', text + repeated.join(''));
}

function bracketsOf({ nodes, callee, data, parameters, isSpread }: Wrap): InlineInsertion[] {
  const call = `${isSpread ? '...' : ''}${callee.join('.')}(${data.map(literal).join(', ')}, `;
  const factory = parameters ? `(${parameters.join(', ')}) => ` : '';
  // The space keeps `await(x)` from running into our name.
  return [insertionBefore(nodes[0], ` ${call}${factory}`), insertionAt(nodes.at(-1), 'end', ')')];
}

/** They come in the order of the text. Our imports go on the line of the first statement. */
export function insertionsFor(
  plan: Plan,
  { body }: t.Program,
  isForVite: boolean,
): InlineInsertion[] {
  const { modules, useImport, variable, info, scopeName, isCovered } = plan;
  const hint = isCovered ? ` /*${IGNORE_HINT}*/` : '';
  const loads = modules
    .map((id) => (useImport ? ` import ${literal(id)};` : `${hint} require(${literal(id)});`))
    .join('');
  const variables =
    `${hint} var ${variable} = globalThis.${RUNTIME_GLOBAL}.v1(${literal(info)});` +
    (scopeName ? `${hint} var ${scopeName} = ${variable}.scope;` : '');

  let preamble = [insertionBefore(body[0], loads + variables)];
  const firstImport = body.find((statement) => 'source' in statement && statement.source);
  // Vite lengthens an import's path with no source map, which would misplace the code after it.
  if (isForVite && useImport && isCovered && firstImport !== body[0]) {
    const apart = firstImport
      ? insertionBefore(firstImport, `;${loads}`)
      : insertionAt(body.at(-1), 'end', `;${loads}`);
    preamble = [insertionBefore(body[0], variables), apart];
  }
  return [...plan.wraps.flatMap(bracketsOf), ...preamble].sort((a, b) => a.offset - b.offset);
}

export function withInsertions(code: string, insertions: Insertion[]): string {
  let from = 0;
  const parts = insertions.map(({ offset, text }) => code.slice(from, (from = offset)) + text);
  return parts.join('') + code.slice(from);
}
