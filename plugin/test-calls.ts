/** Picks, from a file's calls, those that declare a test, a hook or fixtures. */
import type { types as t } from '@babel/core';
import { isHoisted, runsBeforeFile } from './hoisting';
import type { Recognizer } from './recognizer';
import { calledAs, type Declarer } from './runner-api';
import type { Scopes } from './scopes';
import { asFunctionLiteral, compiledBodiesIn, isText, type FunctionLiteral } from './syntax';
import type { CallPath, Path } from './tree';

export interface TestCall {
  path: CallPath;
  declarer: Declarer;
  /** The callback, where it is written in the call. */
  inline?: { index: number; node: FunctionLiteral };
  /** `test.extend({ … })` */
  takesFixtures?: true;
  usesScope?: boolean;
  usesTimeline?: boolean;
}

function findInline({ arguments: args }: t.CallExpression, from?: string): TestCall['inline'] {
  const literals = args.map(asFunctionLiteral);
  const index = literals.findIndex(Boolean);
  const node = literals[index];
  // In AVA's `test(title, macro, () => …)` the function is data for the macro.
  const mayFollowMacro = from === 'ava' && (index > 1 || (index === 1 && !isText(args[0])));
  return node && !mayFollowMacro ? { index, node } : undefined;
}

function testCallAt(path: CallPath, recognizer: Recognizer): TestCall | undefined {
  const callee = recognizer.calleeOf(path);
  if (callee?.is === 'factory' && callee.takesFixtures) {
    const { guessed } = calledAs(callee.makes) ?? {};
    const declarer: Declarer = { is: 'declarer', hook: 'beforeEach', guessed };
    return { path, declarer, takesFixtures: true };
  }
  const declarer = calledAs(callee);
  // In `itIf(isLinux)('title', …)` only the outer call declares.
  if (!declarer || (callee?.is === 'factory' && path.key === 'callee')) return undefined;
  return { path, declarer, inline: findInline(path.node, declarer.from) };
}

/** A fixture has to destructure its first parameter, which tells it from a class's `extend`. */
function definesFixture(node: t.Node | null | undefined): boolean {
  if (!node) return false;
  if (node.type === 'ObjectExpression') return node.properties.some(definesFixture);
  if (node.type === 'ObjectProperty') return definesFixture(node.value);
  if (node.type === 'ArrayExpression') return definesFixture(node.elements[0]);
  return 'params' in node && node.params[0]?.type === 'ObjectPattern';
}

const isCompiledAsync = (node: t.Node): boolean => compiledBodiesIn(node).length > 0;

/** Whether a guessed call has the shape of a test or hook, which a call of the code under test seldom has. */
function looksDeclared({ path, declarer, inline, takesFixtures }: TestCall): boolean {
  const [first, second] = path.node.arguments;
  if (takesFixtures) return isText(first) || definesFixture(first);
  const isStatement = path.parent?.node.type === 'ExpressionStatement' || path.key === 'body';
  // Only a runner's own name may take a callback by name. In `testParser('dates', Parser)`, wrapping
  // `Parser` would change what is under test.
  const isNamed = declarer.guessed === 'runner' && second !== undefined;
  if (declarer.step) {
    const hasTitle = isText(first) || first?.type === 'RegExpLiteral';
    const hasShape = isNamed || (hasTitle && inline !== undefined);
    return isStatement && hasShape && !inline?.node.generator && !isHoisted(path.node);
  }
  const isWritten = inline !== undefined || path.node.arguments.some(isCompiledAsync);
  const hasShape = declarer.hook ? first !== undefined : isText(first) && (isWritten || isNamed);
  return hasShape && isStatement;
}

/** Tests do not nest. So a guessed call inside a test is no test, and one around a test is a suite. */
function dropWrongGuesses(found: Map<Path, TestCall>): void {
  const isGuess = (path: Path): boolean => found.get(path)?.declarer.guessed !== undefined;
  const around = (path: Path): Path | undefined =>
    path.findParent((outer) => found.has(outer) && !found.get(outer)?.takesFixtures);
  // Outer calls come first.
  for (const [path, call] of found) {
    const outer = call.takesFixtures || call.declarer.isCleanUp ? undefined : around(path);
    if (!outer) continue;
    const { declarer, inline } = found.get(outer) ?? {};
    const isSuite = declarer?.guessed === 'wrapper' && !inline?.node.async;
    // Among a library's callbacks, only the runtime can tell a suite from a test.
    if (declarer?.step && isGuess(path)) continue;
    if (isSuite && !call.declarer.step) found.delete(outer);
    else if (isGuess(path)) found.delete(path);
  }
}

export function findTestCalls(
  calls: CallPath[],
  recognizer: Recognizer,
  scopes: Scopes,
): TestCall[] {
  const isEarly = runsBeforeFile(calls, scopes);
  const found = new Map<Path, TestCall>();
  for (const path of calls) {
    const call = testCallAt(path, recognizer);
    if (!call || (call.declarer.guessed && !looksDeclared(call))) continue;
    if (!isEarly(path)) found.set(path, call);
  }
  const guesses = [...found.values()].filter(({ declarer }) => declarer.guessed).length;
  // An application's `abTest('checkout', () => …)` must not bring our runtime into its build.
  if (guesses === found.size && !recognizer.looksLikeTestFile()) return [];
  if (guesses > 0) dropWrongGuesses(found);
  return [...found.values()];
}
