import type { NodePath, types as t } from '@babel/core';
import { keyName } from './syntax';
import type { Place } from './walk';

/** `jest.mock`, `vi.mock` and `vi.hoisted`, under whatever name their object goes. */
function isHoisted({ callee, arguments: args }: t.CallExpression): boolean {
  if (callee.type !== 'MemberExpression') return false;
  const name = keyName(callee.property, callee.computed);
  return (name === 'mock' && args.length > 1) || name === 'hoisted';
}

/**
 * Runners move mock factories above a file's imports, ours included. Code in one, or in a function
 * that one names, may run before the variable that rewritten calls go through is set.
 */
export function runsBeforeFile(calls: Place<t.CallExpression>[]): (path: NodePath) => boolean {
  const hoisted = calls.filter(({ node }) => isHoisted(node));
  const factories = new Set<t.Node>(hoisted.flatMap(({ node }) => node.arguments));

  function isEarly(path: NodePath, seen: Set<t.Node>): boolean {
    if (path.find(({ node }) => factories.has(node))) return true;
    const declaration = path.findParent(
      (outer) =>
        (outer.isFunctionDeclaration() || outer.isVariableDeclarator()) &&
        outer.parentPath.scope.path.isProgram(),
    );
    if (!declaration || !path.getFunctionParent() || seen.has(declaration.node)) return false;
    seen.add(declaration.node);
    return Object.keys(declaration.getOuterBindingIdentifiers())
      .flatMap(
        (name) => declaration.scope.getProgramParent().getBinding(name)?.referencePaths ?? [],
      )
      .some((reference) => isEarly(reference, seen));
  }
  return (path) => factories.size > 0 && isEarly(path, new Set());
}
