import type { types as t } from '@babel/core';
import type { Scopes } from './scopes';
import { keyName } from './syntax';
import type { CallPath, Path } from './tree';

/** Whether it is `jest.mock`, `vi.mock` or `vi.hoisted`, whatever their object is called. */
export function isHoisted({ callee, arguments: args }: t.CallExpression): boolean {
  if (callee.type !== 'MemberExpression') return false;
  const name = keyName(callee.property, callee.computed);
  return (name === 'mock' && args.length > 1) || name === 'hoisted';
}

/**
 * Runners move mock factories above a file's imports, ours included. Code in one, or in a function
 * that one names, may run before the variable that rewritten calls go through is set.
 */
export function runsBeforeFile(calls: CallPath[], scopes: Scopes): (path: Path) => boolean {
  const hoisted = calls.filter(({ node }) => isHoisted(node));
  const factories = new Set<t.Node>(hoisted.flatMap(({ node }) => node.arguments));

  function isEarly(path: Path, seen: Set<Path>): boolean {
    if (path.ancestry().some((node) => factories.has(node))) return true;
    const declaration = path.findParent(
      (outer) =>
        !outer.owner && (outer.is('FunctionDeclaration') || outer.is('VariableDeclarator')),
    );
    if (!declaration || !path.owner || seen.has(declaration)) return false;
    seen.add(declaration);
    return scopes.readsOfDeclaration(declaration).some((read) => isEarly(read, seen));
  }
  return (path) => factories.size > 0 && isEarly(path, new Set());
}
