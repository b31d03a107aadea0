/** Decides which expressions are put inside a call to the runtime. */
import type { types as t } from '@babel/core';
import type { Declaration } from '../helpers/contract/wire/protocol';
import type { Analysis } from './analysis';
import type { PositionOf } from './source';
import { asFunctionLiteral, compiledBodiesIn, returnedBy, withoutTypes } from './syntax';
import type { TestCall } from './test-calls';
import type { Path } from './tree';

/** Turns `nodes` into `object.method(...data, ...nodes)`. */
export interface Wrap {
  parent: t.Node;
  nodes: t.Node[];
  callee: [object: string, method: string];
  /** Plain values. Their text is never taken for code. */
  data: unknown[];
  /** If set, the one node is passed as `(...parameters) => node`. */
  parameters?: string[];
  /** Whether the call returns a list of arguments. */
  isSpread?: boolean;
}

/** The variables that the rewritten code gains. */
export interface Names {
  file: string;
  /** Absent where a coverage report would count a factory as a function. */
  continuation: string | undefined;
  scope: string;
}

/**
 * The user's function stays as it was written, inside a factory that takes the hidden parameters.
 * So its `this`, `arguments`, parameter text and source positions all survive.
 */
export function wrapsFor(
  tests: { call: TestCall; declaration: Declaration }[],
  { suspensions, scopes, bindsScope }: Analysis,
  names: Names,
  positionOf: PositionOf,
): Wrap[] {
  const wraps: Wrap[] = [];

  function markSuspensions(body: t.Node, continuation: string): void {
    for (const parent of suspensions.get(body) ?? []) {
      const node = parent.type === 'ForOfStatement' ? parent.right : parent.argument;
      const data = positionOf(parent);
      if (!node || !data) continue;
      wraps.push({ parent, nodes: [node], callee: [continuation, 'suspendAt'], data });
    }
    // Several tests may share one named function.
    suspensions.delete(body);
  }

  /** The functions of this file that `body` or `withDatabase(async () => …)` will run. */
  function functionsBehind(argument: t.Node, at: Path): t.Node[] {
    let node = withoutTypes(argument);
    if (node.type === 'Identifier') {
      const declared = scopes.bindingOf(node.name, at)?.declaration.node;
      if (declared?.type === 'FunctionDeclaration') return [declared];
      if (declared?.type === 'VariableDeclarator' && declared.init) node = declared.init;
    }
    const candidates = node.type === 'CallExpression' ? node.arguments : [node];
    return candidates.flatMap((candidate) => asFunctionLiteral(candidate) ?? []);
  }

  for (const { call, declaration } of tests) {
    const { path, inline, takesFixtures } = call;
    const base = { parent: path.node, data: [declaration] };
    const args = path.node.arguments;
    if (inline) {
      const takesScope = bindsScope && !scopes.bindingOf(names.scope, path);
      const continuation = declaration.step ? undefined : names.continuation;
      const parameters = continuation
        ? [continuation, ...(takesScope ? [names.scope] : [])]
        : undefined;
      const nodes = args.slice(inline.index, inline.index + 1);
      wraps.push({
        ...base,
        nodes,
        callee: [names.file, parameters ? 'callback' : 'wrap'],
        parameters,
      });
      const bodies = [inline.node, ...returnedBy(inline.node).flatMap(compiledBodiesIn)];
      for (const body of bodies) markSuspensions(body, continuation ?? names.file);
    } else {
      const method = takesFixtures ? 'fixtures' : 'among';
      wraps.push({ ...base, nodes: args, callee: [names.file, method], isSpread: true });
      const bodies = args.flatMap((argument) => functionsBehind(argument, path));
      for (const body of bodies) markSuspensions(body, names.file);
    }
  }
  return wraps;
}
