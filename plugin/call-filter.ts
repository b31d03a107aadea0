import type { types as t } from '@babel/core';
import { GLOBAL_NAMES } from './runner-api';
import { keyName, withoutWrappers, type Types } from './syntax';

/** Whether the head or a member of a chain such as `a.b(…).c` is one of `names`. */
function mentions(expression: t.Node, names: Set<string | undefined>): boolean {
  const node = withoutWrappers(expression);
  switch (node.type) {
    case 'Identifier':
      return names.has(node.name);
    case 'Import':
    case 'ImportExpression':
      return true;
    case 'MemberExpression':
      return names.has(keyName(node.property, node.computed)) || mentions(node.object, names);
    case 'CallExpression':
      return mentions(node.callee, names);
    case 'TaggedTemplateExpression':
      return mentions(node.tag, names);
    case 'AwaitExpression':
      return mentions(node.argument, names);
    case 'ConditionalExpression':
      return mentions(node.consequent, names) || mentions(node.alternate, names);
    default:
      return false;
  }
}

/** Rules out most calls by their names alone, as following bindings needs a path, which is dear. */
export function callFilter(
  types: Types,
  declarations: t.Node[],
  testNames: string[],
): (call: t.CallExpression) => boolean {
  const names = new Set<string | undefined>([...GLOBAL_NAMES, ...testNames, 'require']);
  for (let known = 0; known < names.size;) {
    known = names.size;
    for (const node of declarations) {
      const isAlias =
        node.type !== 'VariableDeclarator' || (node.init && mentions(node.init, names));
      const bound = node.type === 'TSImportEqualsDeclaration' ? node.id : node;
      if (isAlias) for (const name in types.getBindingIdentifiers(bound)) names.add(name);
    }
  }
  return (call) => mentions(call.callee, names);
}
