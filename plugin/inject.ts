import type { NodePath, types as t } from '@babel/core';
import { RUNTIME_GLOBAL, RUNTIME_MODULES, type FileInfo } from '../helpers/contract/wire/protocol';
import { literalOf } from './rewriter';
import { keyName, withoutWrappers, type Types } from './syntax';

export interface Preamble {
  info: FileInfo;
  startsClock: keyof typeof RUNTIME_MODULES;
  /** The variable that the rewritten calls go through. */
  fileName: string;
  /** Set where code outside inline callbacks needs the scope. */
  scopeName: string | undefined;
  useImport: boolean;
  usesNodeTest: boolean;
}

export function isAlreadyRewritten(program: t.Program, types: Types): boolean {
  return program.body.some(
    (statement) =>
      statement.type === 'VariableDeclaration' &&
      statement.declarations.some(
        ({ init }) =>
          init?.type === 'CallExpression' &&
          types.matchesPattern(init.callee, ['globalThis', RUNTIME_GLOBAL, 'v1']),
      ),
  );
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

function modulesOf({ usesNodeTest, startsClock }: Preamble): string[] {
  // The runner captures its stopwatch as it loads, and that one has to be real.
  return [...(usesNodeTest ? ['node:test'] : []), RUNTIME_MODULES[startsClock]];
}

/** Other plugins put their imports on top, and a polyfill among them would capture the real clock. */
export function keepRuntimeFirst(types: Types, { body }: t.Program, what: Preamble): void {
  for (const [place, id] of modulesOf(what).entries()) {
    const index = body.findIndex((statement) => loadedBy(statement) === id);
    const statement = body[index];
    if (!statement || index <= place) continue;
    // A declaration may rest on a helper above it, so it stays.
    const isMovable = statement.type !== 'VariableDeclaration';
    if (isMovable) body.splice(index, 1);
    body.splice(place, 0, isMovable ? statement : loadOf(types, id, false));
  }
}

/** Loads the runtime first, so that modules which capture `setTimeout` or `Date.now` get ours. */
export function injectRuntime(types: Types, program: NodePath<t.Program>, what: Preamble): void {
  const member = (object: t.Expression, name: string): t.Expression =>
    types.memberExpression(object, types.identifier(name));
  const declare = (name: string, value: t.Expression): t.Statement =>
    types.variableDeclaration('var', [types.variableDeclarator(types.identifier(name), value)]);

  const entry = member(member(types.identifier('globalThis'), RUNTIME_GLOBAL), 'v1');
  const statements = [
    ...modulesOf(what).map((id) => loadOf(types, id, what.useImport)),
    declare(what.fileName, types.callExpression(entry, [literalOf(types, what.info)])),
  ];
  if (what.scopeName !== undefined) {
    program.scope.removeOwnBinding(what.scopeName); // a `declare const`, if anything
    statements.push(declare(what.scopeName, member(types.identifier(what.fileName), 'scope')));
  }
  movePragmas(program.node.body[0], statements[0]);
  program.unshiftContainer('body', statements);
}
