/** All that the rewrite needs to know about a file. */
import type { types as t } from '@babel/core';
import type { Config } from './options';
import { Recognizer } from './recognizer';
import { Scopes } from './scopes';
import type { InputFile } from './source';
import { keyName, withoutWrappers } from './syntax';
import { findTestCalls, type TestCall } from './test-calls';
import { pathsIn, type Path } from './tree';

export type Suspension = t.AwaitExpression | t.YieldExpression | t.ForOfStatement;

interface ScopeUses {
  /** Whether the file uses `scope` without declaring it, so that we have to. */
  bindsScope: boolean;
  /** Whether it does so outside inline callbacks, as in a helper function. */
  bindsScopeInFile: boolean;
  /** Whether `scope`, undeclared or imported, is used outside all tests and hooks. */
  sharesScope: boolean;
}

export interface Analysis extends ScopeUses {
  scopes: Scopes;
  calls: TestCall[];
  /** Where each function waits, not counting the functions nested in it. */
  suspensions: Map<t.Node | undefined, Suspension[]>;
  /** The functions that return a value. */
  returning: Set<t.Node | undefined>;
  /** Whether it has an import, an export, `import.meta` or a top-level `await`. */
  hasModuleSyntax: boolean;
  usesNodeTest: boolean;
}

const isOurs = (source: t.Node | undefined): boolean =>
  source?.type === 'StringLiteral' && source.value.startsWith('babel-plugin-virtual-time/');

/** Whether the declaration imports this package, compiled or not. */
function importsUs({ node, parent }: Path): boolean {
  if (parent?.is('ImportDeclaration')) return isOurs(parent.node.source);
  const value = node.type === 'VariableDeclarator' && node.init && withoutWrappers(node.init);
  return Boolean(value && value.type === 'CallExpression' && isOurs(value.arguments[0]));
}

/** Gives `b` for the `a` in `a.b`. */
const memberAround = ({ parent }: Path): string | undefined =>
  parent?.is('MemberExpression') ? keyName(parent.node.property, parent.node.computed) : undefined;

/** Also marks each call that uses the scope. */
function findScopeUses(paths: Path[], scopes: Scopes, calls: TestCall[], name: string): ScopeUses {
  const uses = { bindsScope: false, bindsScopeInFile: false, sharesScope: false };
  const callAt = new Map<Path | undefined, TestCall>(calls.map((call) => [call.path, call]));
  const callbacks = new Set<t.Node | undefined>(
    calls.map((call) => (call.declarer.step ? undefined : call.inline?.node)),
  );
  // A compiler turns the imported name into a member, as in `helpers.scope`.
  const modules = paths.filter(
    (path): path is Path<t.Identifier> =>
      path.key === 'object' && path.is('Identifier') && memberAround(path) === name,
  );

  for (const path of [...scopes.readsOf(name), ...modules]) {
    const binding = scopes.bindingOf(path.node.name, path);
    const isMember = path.node.name !== name;
    // Sloppy code that assigns to the name, as in `scope = nock(…)`, has a global of its own.
    const isFree = !binding && !isMember && !scopes.assignsGlobal(name);
    if (!isFree && !(binding && importsUs(binding.declaration))) continue;
    const call = callAt.get(path.findParent((outer) => callAt.has(outer)));
    uses.bindsScope ||= isFree;
    uses.bindsScopeInFile ||= isFree && !path.findParent(({ node }) => callbacks.has(node));
    uses.sharesScope ||= !call;
    if (!call) continue;
    call.usesScope = true;
    call.usesTimeline ||= memberAround((isMember && path.parent) || path) === 'timeline';
  }
  return uses;
}

const isSuspension = (node: t.Node): node is Suspension =>
  node.type === 'AwaitExpression' ||
  node.type === 'YieldExpression' ||
  (node.type === 'ForOfStatement' && node.await);

function isImportOrExport(node: t.Node): boolean {
  if ('importKind' in node && node.importKind === 'type') return false;
  return /^(?:Import|Export)\w*Declaration$/.test(node.type);
}

export function analyzeFile(file: InputFile, config: Config): Analysis {
  const { program } = file.ast;
  const paths = pathsIn(program);
  const scopes = new Scopes(paths);
  const recognizer = new Recognizer(config, file, scopes);
  const allCalls = paths.filter((path) => path.is('CallExpression'));
  const calls = findTestCalls(allCalls, recognizer, scopes);

  const suspensions: Analysis['suspensions'] = new Map();
  const returning: Analysis['returning'] = new Set();
  let hasModuleSyntax = program.body.some(isImportOrExport);
  for (const path of paths) {
    const { node } = path;
    const owner = path.owner?.node;
    if (isSuspension(node) && !suspensions.get(owner)?.push(node)) suspensions.set(owner, [node]);
    if (node.type === 'ReturnStatement' && node.argument) returning.add(owner);
    hasModuleSyntax ||= node.type === 'MetaProperty' && node.meta.name === 'import';
  }
  return {
    ...findScopeUses(paths, scopes, calls, config.scopeName),
    scopes,
    calls,
    suspensions,
    returning,
    hasModuleSyntax: hasModuleSyntax || suspensions.has(undefined),
    usesNodeTest: recognizer.usesNodeTest,
  };
}
