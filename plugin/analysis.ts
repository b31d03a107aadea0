import type { NodePath, types as t } from '@babel/core';
import type { Config } from './options';
import { findTestCalls, type TestCall } from './test-calls';
import type { Recognizer } from './recognizer';
import { keyName, userBinding, withoutWrappers, type Types } from './syntax';
import { Place, walk } from './walk';

export type Suspension = t.AwaitExpression | t.YieldExpression | t.ForOfStatement;

/** All that the rewrite needs to know about a file, from one walk. */
export interface Analysis {
  calls: TestCall[];
  /** Where each function waits, not counting the functions nested in it. */
  suspensions: Map<t.Node, Suspension[]>;
  /** Functions with a `return` that has a value. */
  returning: Set<t.Node>;
  /** Whether the scope's name is free in the file, and ours to bind. */
  bindsScope: boolean;
  /** Whether it also stands outside inline callbacks, as in a helper function. */
  bindsScopeInFile: boolean;
  /** Whether the scope, free or imported, is used outside all tests and hooks. */
  sharesScope: boolean;
  hasModuleSyntax: boolean;
}

const isOurs = (source: t.Node | undefined): boolean =>
  source?.type === 'StringLiteral' && source.value.startsWith('babel-plugin-virtual-time/');

/** Whether the name is bound to an import of this package, compiled or not. */
function isImported({ scope }: Place, name: t.Node): boolean {
  const binding = name.type === 'Identifier' ? scope.getBinding(name.name) : undefined;
  const { node, parent } = binding?.path ?? {};
  if (parent?.type === 'ImportDeclaration') return isOurs(parent.source);
  const value = node?.type === 'VariableDeclarator' && node.init && withoutWrappers(node.init);
  return Boolean(value && value.type === 'CallExpression' && isOurs(value.arguments[0]));
}

/** Notes who uses the scope, given every identifier of its name. */
function findScopeUses(analysis: Analysis, identifiers: Place<t.Identifier>[]): void {
  const callAt = new Map<t.Node | undefined, TestCall>(
    analysis.calls.map((call) => [call.path.node, call]),
  );
  const callbacks = new Set<t.Node | undefined>(analysis.calls.map((call) => call.inline?.node));
  const isFree = (place: Place<t.Identifier>): boolean =>
    !userBinding(place.scope, place.node.name);
  // Sloppy code that assigns to the name, as in `scope = nock(…)`, has a global of its own.
  const isUsersGlobal = identifiers.some(
    (place) =>
      place.key === 'left' && place.parent?.node.type === 'AssignmentExpression' && isFree(place),
  );

  for (const place of identifiers) {
    const outer = place.parent;
    const isMember =
      place.key === 'property' && outer?.node.type === 'MemberExpression' && !outer.node.computed;
    if (!isMember && !(place.toPath() as NodePath).isReferencedIdentifier()) continue;
    const free = !isMember && isFree(place) && !isUsersGlobal;
    const name = isMember ? outer.node.object : place.node;
    if (!free && !isImported(place, name)) continue;
    analysis.bindsScope ||= free;
    analysis.bindsScopeInFile ||= free && !place.findAround(({ node }) => callbacks.has(node));
    const call = callAt.get(place.findAround(({ node }) => callAt.has(node))?.node);
    analysis.sharesScope ||= !call;
    if (!call) continue;
    const parent = (isMember ? outer : place).parent?.node;
    call.usesScope = true;
    call.usesTimeline ||=
      parent?.type === 'MemberExpression' &&
      keyName(parent.property, parent.computed) === 'timeline';
  }
}

export function analyzeFile(
  types: Types,
  program: NodePath<t.Program>,
  recognizer: Recognizer,
  config: Config,
): Analysis {
  const analysis: Analysis = {
    calls: [],
    suspensions: new Map(),
    returning: new Set(),
    bindsScope: false,
    bindsScopeInFile: false,
    sharesScope: false,
    hasModuleSyntax: false,
  };
  const calls: Place<t.CallExpression>[] = [];
  const scopeIdentifiers: Place<t.Identifier>[] = [];

  const noteSuspension = (node: Suspension, owner: t.Node | undefined): void => {
    if (!owner) analysis.hasModuleSyntax = true;
    else if (analysis.suspensions.has(owner)) analysis.suspensions.get(owner)?.push(node);
    else analysis.suspensions.set(owner, [node]);
  };

  walk(types, Place.of(program), (place) => {
    const { node } = place;
    const owner = place.owner?.node;
    switch (node.type) {
      case 'CallExpression':
        calls.push(place as Place<typeof node>);
        break;
      case 'Identifier':
        if (node.name === config.scopeName) scopeIdentifiers.push(place as Place<typeof node>);
        break;
      case 'AwaitExpression':
      case 'YieldExpression':
        noteSuspension(node, owner);
        break;
      case 'ForOfStatement':
        if (node.await) noteSuspension(node, owner);
        break;
      case 'ReturnStatement':
        if (node.argument && owner) analysis.returning.add(owner);
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') analysis.hasModuleSyntax = true;
        break;
    }
  });

  analysis.calls = findTestCalls(calls, recognizer, recognizer.looksLikeTestFile(program));
  findScopeUses(analysis, scopeIdentifiers);
  return analysis;
}
