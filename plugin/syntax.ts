import type { NodePath, types as t } from '@babel/core';

export type Types = typeof t;
export type Scope = NodePath['scope'];
export type Binding = NonNullable<ReturnType<Scope['getBinding']>>;
export type FunctionLiteral = t.ArrowFunctionExpression | t.FunctionExpression;

/** Looks through parentheses, casts and other syntax that does nothing at run time. */
export function withoutTypes(node: t.Node): t.Node {
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
    case 'TSInstantiationExpression':
    case 'TypeCastExpression':
      return withoutTypes(node.expression);
    default:
      return node;
  }
}

/** What tsc, esbuild and Babel put around `require` when they compile an import. */
const INTEROP_HELPER = /^_+(?:importDefault|importStar|toESM|interopRequire(?:Default|Wildcard))$/;

/** Also looks through what compiled imports add: `(0, runner.test)`, `__toESM(require(…))`. */
export function withoutWrappers(expression: t.Node): t.Node {
  const node = withoutTypes(expression);
  let inner: t.Node | undefined;
  if (node.type === 'SequenceExpression') inner = node.expressions.at(-1);
  else if (node.type === 'CallExpression') {
    const { callee } = node;
    const name = keyName(callee.type === 'MemberExpression' ? callee.property : callee, false);
    if (name && INTEROP_HELPER.test(name)) inner = node.arguments[0];
  }
  return inner ? withoutWrappers(inner) : node;
}

export function asFunctionLiteral(expression: t.Node): FunctionLiteral | undefined {
  const node = withoutTypes(expression);
  return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression'
    ? node
    : undefined;
}

export function keyName(key: t.Node, computed: boolean): string | undefined {
  if (key.type === 'StringLiteral') return key.value;
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** The binding of `name`, unless it only describes a global, as `declare const scope` does. */
export function userBinding(scope: Scope, name: string): Binding | undefined {
  const binding = scope.getBinding(name);
  const declaration = binding?.path.isVariableDeclarator()
    ? binding.path.parent
    : binding?.path.node;
  return declaration && 'declare' in declaration && declaration.declare ? undefined : binding;
}
