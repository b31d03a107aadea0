import type { NodePath, types as t } from '@babel/core';
import { RUNTIME_GLOBAL, RUNTIME_MODULES, type FileInfo } from '../helpers/contract/protocol';
import { literalOf } from './rewriter';
import type { Types } from './syntax';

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

/** Loads the runtime first, so that modules which capture `setTimeout` or `Date.now` get ours. */
export function injectRuntime(types: Types, program: NodePath<t.Program>, what: Preamble): void {
  const load = (id: string): t.Statement =>
    what.useImport
      ? types.importDeclaration([], types.stringLiteral(id))
      : types.expressionStatement(
          types.callExpression(types.identifier('require'), [types.stringLiteral(id)]),
        );
  const member = (object: t.Expression, name: string): t.Expression =>
    types.memberExpression(object, types.identifier(name));
  const declare = (name: string, value: t.Expression): t.Statement =>
    types.variableDeclaration('var', [types.variableDeclarator(types.identifier(name), value)]);

  const entry = member(member(types.identifier('globalThis'), RUNTIME_GLOBAL), 'v1');
  const statements = [
    load(RUNTIME_MODULES[what.startsClock]),
    declare(what.fileName, types.callExpression(entry, [literalOf(types, what.info)])),
  ];
  // The runner captures its stopwatch as it loads, and that one has to be real.
  if (what.usesNodeTest) statements.unshift(load('node:test'));
  if (what.scopeName !== undefined) {
    program.scope.removeOwnBinding(what.scopeName); // a `declare const`, if anything
    statements.push(declare(what.scopeName, member(types.identifier(what.fileName), 'scope')));
  }
  program.unshiftContainer('body', statements);
}
