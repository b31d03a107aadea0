import type { NodePath, types as t } from '@babel/core';
import { callFilter } from './call-filter';
import type { Config } from './options';
import type { Recognizer } from './recognizer';
import type { Declarer } from './runner-api';
import {
  asFunctionLiteral,
  keyName,
  userBinding,
  type FunctionLiteral,
  type Types,
} from './syntax';
import { Place, walk } from './walk';

export type Suspension = t.AwaitExpression | t.YieldExpression | t.ForOfStatement;

export interface TestCall {
  path: NodePath<t.CallExpression>;
  declarer: Declarer;
  /** The callback, where it is written in the call. */
  inline: { index: number; node: FunctionLiteral } | undefined;
  usesScope: boolean;
  usesTimeline: boolean;
}

/** All that the rewrite needs to know about a file, from one walk. */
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

/** Notes who uses the scope, given every identifier of its name. */
function surveyScope(survey: Survey, identifiers: Place<t.Identifier>[]): void {
  const callOf = new Map<t.Node | undefined, TestCall>(
    survey.calls.map((call) => [call.inline?.node, call]),
  );
  const enclosingCall = (place: Place | undefined): TestCall | undefined =>
    place && (callOf.get(place.node) ?? enclosingCall(place.owner));
  const isFree = (place: Place<t.Identifier>): boolean =>
    !userBinding(place.toPath().scope, place.node.name);
  // Sloppy code that assigns to the name, as in `scope = nock(…)`, has a global of its own.
  const isUsersGlobal = identifiers.some(
    (place) =>
      place.key === 'left' && place.parent?.node.type === 'AssignmentExpression' && isFree(place),
  );

  for (const place of identifiers) {
    const free = isFree(place) && !isUsersGlobal;
    const path = place.toPath();
    if (!(free || isImportedScope(path)) || !(path as NodePath).isReferencedIdentifier()) continue;
    const call = enclosingCall(place.owner);
    survey.bindsScope ||= free;
    survey.bindsScopeInFile ||= free && !call;
    if (!call) continue;
    const { parent } = path;
    call.usesScope = true;
    call.usesTimeline ||=
      parent.type === 'MemberExpression' &&
      keyName(parent.property, parent.computed) === 'timeline';
  }
}

export function surveyFile(
  types: Types,
  program: NodePath<t.Program>,
  recognizer: Recognizer,
  config: Config,
): Survey {
  const survey: Survey = {
    calls: [],
    suspensions: new Map(),
    returning: new Set(),
    bindsScope: false,
    bindsScopeInFile: false,
    hasModuleSyntax: false,
  };
  const calls: Place<t.CallExpression>[] = [];
  const declarations: t.Node[] = [];
  const scopeIdentifiers: Place<t.Identifier>[] = [];

  const noteSuspension = (node: Suspension, owner: t.Node | undefined): void => {
    if (!owner) survey.hasModuleSyntax = true;
    else if (survey.suspensions.has(owner)) survey.suspensions.get(owner)?.push(node);
    else survey.suspensions.set(owner, [node]);
  };

  walk(types, Place.of(program), (place) => {
    const { node } = place;
    const owner = place.owner?.node;
    switch (node.type) {
      case 'CallExpression':
        calls.push(place as Place<typeof node>);
        break;
      case 'ImportDeclaration':
      case 'TSImportEqualsDeclaration':
      case 'VariableDeclarator':
        declarations.push(node);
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
        if (node.argument && owner) survey.returning.add(owner);
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') survey.hasModuleSyntax = true;
        break;
    }
  });

  const mayBeTest = callFilter(types, declarations, config.testNames);
  for (const place of calls) {
    const declarer = mayBeTest(place.node) ? recognizer.declarerOf(place.toPath()) : undefined;
    if (!declarer) continue;
    const inline = findInline(place.node, declarer.from);
    survey.calls.push({
      path: place.toPath(),
      declarer,
      inline,
      usesScope: false,
      usesTimeline: false,
    });
  }
  surveyScope(survey, scopeIdentifiers);
  return survey;
}
