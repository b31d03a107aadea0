/** Carries out a plan on the syntax tree that Babel is transforming. */
import type { NodePath, types as t } from '@babel/core';
import { RUNTIME_GLOBAL } from '../helpers/contract/wire/protocol';
import { IGNORE_HINT, type Plan } from './plan';
import { keyName, withoutWrappers } from './syntax';
import type { Wrap } from './wraps';

type Types = typeof t;

const ENTRY = ['globalThis', RUNTIME_GLOBAL, 'v1'];

export function isAlreadyRewritten(types: Types, program: t.Program): boolean {
  return program.body
    .flatMap((statement) =>
      statement.type === 'VariableDeclaration' ? statement.declarations : [],
    )
    .some(
      ({ init }) => init?.type === 'CallExpression' && types.matchesPattern(init.callee, ENTRY),
    );
}

const chainOf = (types: Types, names: string[]): t.Expression =>
  names
    .map((name): t.Expression => types.identifier(name))
    .reduce((object, property) => types.memberExpression(object, property));

function wrap(types: Types, { parent, nodes, callee, data, parameters, isSpread }: Wrap): void {
  const values = nodes as [t.Expression];
  const hidden = parameters?.map((name) => types.identifier(name));
  const call = types.callExpression(chainOf(types, callee), [
    ...data.map((value) => types.valueToNode(value)),
    ...(hidden ? [types.arrowFunctionExpression(hidden, ...values)] : values),
  ]);
  if (parent.type === 'CallExpression') {
    const first = parent.arguments.indexOf(values[0]);
    parent.arguments.splice(first, nodes.length, isSpread ? types.spreadElement(call) : call);
  } else Object.assign(parent, { [parent.type === 'ForOfStatement' ? 'right' : 'argument']: call });
}

/** Compilers that run after Babel look for `@jsx` and its kin only above the first statement. */
function movePragmas(from: t.Node | undefined, to: t.Node | undefined): void {
  const isPragma = ({ value }: t.Comment): boolean => /@(?:jsx|flow\b|ts-nocheck)/.test(value);
  if (!to || !from?.leadingComments?.some(isPragma)) return;
  to.leadingComments = from.leadingComments;
  from.leadingComments = null;
}

function loadOf(types: Types, id: string, useImport: boolean): t.Statement {
  const source = types.stringLiteral(id);
  return useImport
    ? types.importDeclaration([], source)
    : types.expressionStatement(types.callExpression(types.identifier('require'), [source]));
}

export function editAst(types: Types, program: NodePath<t.Program>, plan: Plan): void {
  for (const each of plan.wraps) wrap(types, each);

  const declare = (name: string, value: t.Expression): t.Statement =>
    types.variableDeclaration('var', [types.variableDeclarator(types.identifier(name), value)]);
  const file = types.callExpression(chainOf(types, ENTRY), [types.valueToNode(plan.info)]);
  const statements = [
    ...plan.modules.map((id) => loadOf(types, id, plan.useImport)),
    declare(plan.variable, file),
  ];
  // This call sets the time zone, so it must run before compiled imports, which Babel hoists at 3.
  if (plan.info.timeZone ?? plan.info.options?.timeZone)
    Object.assign(statements.at(-1) as object, { _blockHoist: 4 });
  if (plan.scopeName !== undefined) {
    // Babel takes a `declare const` of that name for a variable.
    program.scope.removeOwnBinding(plan.scopeName);
    statements.push(declare(plan.scopeName, chainOf(types, [plan.variable, 'scope'])));
  }
  movePragmas(program.node.body[0], statements[0]);
  for (const statement of plan.isCovered ? statements : []) {
    if (statement.type !== 'ImportDeclaration') types.addComment(statement, 'leading', IGNORE_HINT);
  }
  program.unshiftContainer('body', statements);
}

/** The module that a statement loads, whether or not its `import` has been compiled. */
function loadedBy(statement: t.Statement): string | undefined {
  if (statement.type === 'ImportDeclaration') return statement.source.value;
  const value =
    statement.type === 'VariableDeclaration'
      ? statement.declarations[0]?.init
      : statement.type === 'ExpressionStatement' && statement.expression;
  const call = value && withoutWrappers(value);
  if (!call || call.type !== 'CallExpression' || keyName(call.callee, false) !== 'require') {
    return undefined;
  }
  return call.arguments[0]?.type === 'StringLiteral' ? call.arguments[0].value : undefined;
}

/** Other plugins put their imports on top, and a polyfill among them would save the real clock. */
export function keepRuntimeFirst(types: Types, { body }: t.Program, modules: string[]): void {
  for (const [place, id] of modules.entries()) {
    const index = body.findIndex((statement) => loadedBy(statement) === id);
    const statement = body[index];
    if (!statement || index <= place) continue;
    // A compiled import may need a helper above it. So it stays, and a plain `require` goes first.
    const isMovable = statement.type !== 'VariableDeclaration';
    if (isMovable) body.splice(index, 1);
    body.splice(place, 0, isMovable ? statement : loadOf(types, id, false));
  }
}
