import type { Declaration } from '../helpers/contract/wire/protocol';
import type { Directive } from './directives';
import type { Config } from './options';
import type { PositionOf } from './source';
import type { Analysis } from './analysis';
import type { TestCall } from './test-calls';

function bodyOf({ inline }: TestCall, analysis: Analysis): Declaration['body'] {
  if (!inline) return 'unknown';
  const { node } = inline;
  if (node.async || node.generator) return undefined;
  return node.body.type === 'BlockStatement' && !analysis.returning.has(node) ? 'sync' : 'unknown';
}

/** A wrapper may hand its callback a function of its own, which must not be taken for `done`. */
function mayPassFunction({ declarer, inline, takesFixtures }: TestCall): boolean {
  const last = inline?.node.params.at(-1);
  const asksForDone = last?.type === 'Identifier' && last.name === 'done';
  return declarer.guessed !== undefined && !asksForDone && !takesFixtures;
}

function timeOf(call: TestCall, directive: Directive, config: Config): Declaration['time'] {
  if (directive.time) return directive.time === 'real' ? 'real' : undefined;
  if (config.mode === 'all') return undefined;
  return call.declarer.hook ? 'passive' : 'real';
}

export function describeCall(
  call: TestCall,
  directive: Directive,
  analysis: Analysis,
  config: Config,
  positionOf: PositionOf,
): Declaration {
  const { node } = call.path;
  const { hook, each, concurrent, around, guessed } = call.declarer;
  return {
    line: positionOf(node)?.[0] ?? 0,
    hook,
    body: bodyOf(call, analysis),
    time: timeOf(call, directive, config),
    each: each ?? (mayPassFunction(call) || undefined),
    concurrent,
    around,
    // A comment above it shows that it is a test.
    guessed: directive.time ? undefined : guessed && true,
    marked: directive.time === 'virtual' || undefined,
    usesScope: call.usesScope || undefined,
    usesTimeline: call.usesTimeline || undefined,
    options: Object.keys(directive.options).length > 0 ? directive.options : undefined,
  };
}
