import type { NodePath, types as t } from '@babel/core';
import type { Recognizer } from './recognizer';
import type { Declarer } from './runner-api';
import { asFunctionLiteral, keyName, userBinding, type FunctionLiteral } from './syntax';

export type Suspension = t.AwaitExpression | t.YieldExpression | t.ForOfStatement;

export interface TestCall {
  path: NodePath<t.CallExpression>;
  declarer: Declarer;
  /** The callback, where it is written in the call. */
  inline: { index: number; node: FunctionLiteral } | undefined;
  usesScope: boolean;
  usesTimeline: boolean;
}

/** All that the rewrite needs to know about a file, from one traversal. */
export interface Survey {
  calls: TestCall[];
  /** Where each function waits, not counting the functions nested in it. */
  suspensions: Map<t.Node, Suspension[]>;
  /** Functions with a `return` that has a value. */
  returning: Set<t.Node>;
  /** Whether the scope's name is free in the file, and ours to bind. */
  bindsScope: boolean;
  /** Whether it also stands outside inline callbacks, as in a helper function. */
  bindsScopeInFile: boolean;
  hasModuleSyntax: boolean;
}

function findInline({ arguments: args }: t.CallExpression, from?: string): TestCall['inline'] {
  const literals = args.map(asFunctionLiteral);
  const index = literals.findIndex(Boolean);
  const node = literals[index];
  // In AVA's `test(title, macro, () => …)` the function is data for the macro.
  const mayFollowMacro = from === 'ava' && (index > 1 || (index === 1 && !isText(args[0])));
  return node && !mayFollowMacro ? { index, node } : undefined;
}

function isText(node: t.Node | undefined): boolean {
  return node?.type === 'StringLiteral' || node?.type === 'TemplateLiteral';
}

function isImportedScope(reference: NodePath<t.Identifier>): boolean {
  const { node, parent } = reference.scope.getBinding(reference.node.name)?.path ?? {};
  return (
    node?.type === 'ImportSpecifier' &&
    parent?.type === 'ImportDeclaration' &&
    parent.source.value.startsWith('babel-plugin-virtual-time/')
  );
}

export function surveyFile(
  program: NodePath<t.Program>,
  recognizer: Recognizer,
  scopeName: string,
): Survey {
  const survey: Survey = {
    calls: [],
    suspensions: new Map(),
    returning: new Set(),
    bindsScope: false,
    bindsScopeInFile: false,
    hasModuleSyntax: false,
  };
  const callOfCallback = new Map<t.Node, TestCall>();
  const scopeReferences: NodePath<t.Identifier>[] = [];

  const enclosingCall = (path: NodePath): TestCall | undefined => {
    const callback = path.findParent(({ node }) => callOfCallback.has(node));
    return callback ? callOfCallback.get(callback.node) : undefined;
  };

  const noteSuspension = (path: NodePath<Suspension>): void => {
    const owner = path.getFunctionParent()?.node;
    if (!owner) survey.hasModuleSyntax = true;
    else if (survey.suspensions.has(owner)) survey.suspensions.get(owner)?.push(path.node);
    else survey.suspensions.set(owner, [path.node]);
  };

  program.traverse({
    CallExpression(path) {
      const declarer = recognizer.declarerOf(path);
      if (!declarer) return;
      const inline = findInline(path.node, declarer.from);
      const call = { path, declarer, inline, usesScope: false, usesTimeline: false };
      survey.calls.push(call);
      if (inline) callOfCallback.set(inline.node, call);
    },
    AwaitExpression: noteSuspension,
    YieldExpression: noteSuspension,
    ForOfStatement(path) {
      if (path.node.await) noteSuspension(path);
    },
    ReturnStatement(path) {
      const owner = path.node.argument && path.getFunctionParent();
      if (owner) survey.returning.add(owner.node);
    },
    MetaProperty(path) {
      if (path.node.meta.name === 'import') survey.hasModuleSyntax = true;
    },
    Identifier(path) {
      if (path.node.name === scopeName) scopeReferences.push(path);
    },
  });

  const isFree = (path: NodePath): boolean => !userBinding(path.scope, scopeName);
  // Sloppy code that assigns to the name, as in `scope = nock(…)`, has a global of its own.
  const isUsersGlobal = scopeReferences.some(
    (path) => isFree(path) && path.key === 'left' && path.parent.type === 'AssignmentExpression',
  );
  for (const reference of scopeReferences) {
    const free = isFree(reference) && !isUsersGlobal;
    if (!(free || isImportedScope(reference))) continue;
    if (!(reference as NodePath).isReferencedIdentifier()) continue;
    const call = enclosingCall(reference);
    survey.bindsScope ||= free;
    survey.bindsScopeInFile ||= free && !call;
    if (!call) continue;
    const { parent } = reference;
    call.usesScope = true;
    call.usesTimeline ||=
      parent.type === 'MemberExpression' &&
      keyName(parent.property, parent.computed) === 'timeline';
  }
  return survey;
}
