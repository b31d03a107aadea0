import type { NodePath, types as t } from '@babel/core';
import type { Declaration } from '../helpers/contract/wire/protocol';
import type { PositionOf } from './source';
import type { Analysis } from './analysis';
import type { TestCall } from './test-calls';
import {
  asFunctionLiteral,
  compiledBodiesIn,
  returnedBy,
  userBinding,
  withoutTypes,
  type Scope,
  type Types,
} from './syntax';

/** An object literal of the fields that are set. Text becomes string nodes, never code. */
export function literalOf(types: Types, fields: object): t.Expression {
  const set = Object.entries(fields).filter(([, value]) => value !== undefined);
  return types.valueToNode(Object.fromEntries(set));
}

/**
 * Wraps callbacks. The user's function stays as it was written, inside a factory that takes the
 * hidden parameters, so its `this`, `arguments`, parameter text and source positions all survive.
 */
export class Rewriter {
  readonly fileName: string;
  private readonly continuationName: string;

  constructor(
    private readonly types: Types,
    program: NodePath<t.Program>,
    private readonly analysis: Analysis,
    private readonly scopeName: string,
    private readonly positionOf: PositionOf,
  ) {
    this.fileName = program.scope.generateUid('virtualTime');
    this.continuationName = program.scope.generateUid('continuation');
  }

  rewrite(call: TestCall, info: Declaration): void {
    if (call.takesFixtures) this.wrapArguments(call.path, 'fixtures', info);
    else if (call.inline) this.wrapInline(call, call.inline, info);
    else this.wrapArguments(call.path, 'among', info);
  }

  private wrapInline(
    call: TestCall,
    inline: NonNullable<TestCall['inline']>,
    info: Declaration,
  ): void {
    const { types } = this;
    const args = call.path.node.arguments;
    const hidden = [types.identifier(this.continuationName)];
    if (this.analysis.bindsScope && !userBinding(call.path.scope, this.scopeName)) {
      hidden.push(types.identifier(this.scopeName));
    }
    for (const body of [inline.node, ...returnedBy(inline.node).flatMap(compiledBodiesIn)]) {
      this.markSuspensions(body, this.continuationName);
    }
    const factory = types.arrowFunctionExpression(hidden, args[inline.index] as t.Expression);
    args[inline.index] = this.call(this.fileName, 'callback', [literalOf(types, info), factory]);
  }

  private wrapArguments(
    { node, scope }: NodePath<t.CallExpression>,
    method: 'among' | 'fixtures',
    info: Declaration,
  ): void {
    for (const argument of node.arguments) {
      for (const body of this.functionsBehind(argument, scope)) {
        this.markSuspensions(body, this.fileName);
      }
    }
    const args = [literalOf(this.types, info), ...node.arguments];
    node.arguments = [this.types.spreadElement(this.call(this.fileName, method, args))];
  }

  /** The functions of this file that `body` or `withDatabase(async () => …)` will run. */
  private functionsBehind(argument: t.Node, scope: Scope): t.Node[] {
    let node = withoutTypes(argument);
    if (node.type === 'Identifier') {
      const declared = userBinding(scope, node.name)?.path.node;
      if (declared?.type === 'FunctionDeclaration') return [declared];
      if (declared?.type === 'VariableDeclarator' && declared.init) node = declared.init;
    }
    const candidates = node.type === 'CallExpression' ? node.arguments : [node];
    return candidates.flatMap((candidate) => asFunctionLiteral(candidate) ?? []);
  }

  private markSuspensions(body: t.Node, continuation: string): void {
    for (const suspension of this.analysis.suspensions.get(body) ?? []) {
      const start = this.positionOf(suspension);
      if (!start) continue;
      const mark = (value: t.Expression): t.Expression => {
        const position = start.map((n) => this.types.numericLiteral(n));
        return this.call(continuation, 'suspendAt', [...position, value]);
      };
      if (suspension.type === 'ForOfStatement') suspension.right = mark(suspension.right);
      else if (suspension.argument) suspension.argument = mark(suspension.argument);
    }
    this.analysis.suspensions.delete(body); // several tests may share one named function
  }

  private call(object: string, method: string, args: t.CallExpression['arguments']): t.Expression {
    const { types } = this;
    const callee = types.memberExpression(types.identifier(object), types.identifier(method));
    return types.callExpression(callee, args);
  }
}
