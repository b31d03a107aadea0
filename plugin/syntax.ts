import type { types as t } from '@babel/core';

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

/** What tsc, esbuild, swc and Babel put around `require` when they compile an import. */
const INTEROP_HELPER =
  /^_+(?:importDefault|importStar|toESM|interop_?require_?(?:default|wildcard))$/i;

/** Also looks through what compiled imports add: `(0, runner.test)`, `__toESM(require(…))`. */
export function withoutWrappers(expression: t.Node): t.Node {
  const node = withoutTypes(expression);
  let inner: t.Node | undefined;
  if (node.type === 'SequenceExpression') inner = node.expressions.at(-1);
  else if (node.type === 'CallExpression') {
    const { callee } = node;
    const parts = callee.type === 'MemberExpression' ? [callee.object, callee.property] : [callee];
    const isHelper = parts.some((part) => INTEROP_HELPER.test(keyName(part, false) ?? ''));
    if (isHelper) inner = node.arguments[0];
  }
  return inner ? withoutWrappers(inner) : node;
}

export function asFunctionLiteral(expression: t.Node): FunctionLiteral | undefined {
  const node = withoutTypes(expression);
  return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression'
    ? node
    : undefined;
}

/** What a function returns from its top level, or from under an `if` there. */
export function returnedBy({ body }: t.Function): t.Node[] {
  const within = (node: t.Statement | null | undefined): t.Node[] => {
    if (node?.type === 'BlockStatement') return node.body.flatMap(within);
    if (node?.type === 'IfStatement') return [node.consequent, node.alternate].flatMap(within);
    return node?.type === 'ReturnStatement' && node.argument ? [node.argument] : [];
  };
  return body.type === 'BlockStatement' ? within(body) : [body];
}

/** For an old target, compilers turn an async function into `helper(function* () {…})`. */
export function compiledBodiesIn(node: t.Node): t.Node[] {
  const args = node.type === 'CallExpression' ? node.arguments : [];
  return args.filter((each) => each.type === 'FunctionExpression' && each.generator);
}

export function isText(node: t.Node | undefined): boolean {
  return node?.type === 'StringLiteral' || node?.type === 'TemplateLiteral';
}

export function keyName(key: t.Node, computed: boolean): string | undefined {
  if (key.type === 'StringLiteral') return key.value;
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}
