import type { types as t } from '@babel/core';
import type { Site } from '../helpers/protocol';
import type { Directive } from './comments';
import type { Config } from './options';
import type { Survey, TestCall } from './survey';

function titleOf(node: t.Node | undefined): string | undefined {
  if (node?.type === 'StringLiteral') return node.value;
  if (node?.type !== 'TemplateLiteral') return undefined;
  return node.quasis.map((part) => part.value.cooked).join('…');
}

function bodyOf({ inline }: TestCall, survey: Survey): Site['body'] {
  if (!inline) return undefined;
  const { node } = inline;
  if (node.async || node.generator) return 'async';
  return node.body.type === 'BlockStatement' && !survey.returning.has(node) ? 'sync' : undefined;
}

function timeOf(call: TestCall, directive: Directive, config: Config): Site['time'] {
  if (directive.time) return directive.time === 'real' ? 'real' : undefined;
  if (config.mode === 'all') return undefined;
  return call.declarer.kind === 'test' ? 'real' : 'passive';
}

export function describeSite(
  call: TestCall,
  directive: Directive,
  survey: Survey,
  config: Config,
): Site {
  const { node } = call.path;
  const { kind, each, concurrent } = call.declarer;
  return {
    kind,
    line: node.loc?.start.line ?? 0,
    title: titleOf(node.arguments[0]),
    body: bodyOf(call, survey),
    time: timeOf(call, directive, config),
    each,
    concurrent,
    usesScope: call.usesScope || undefined,
    usesTimeline: call.usesTimeline || undefined,
    options: Object.keys(directive.options).length > 0 ? directive.options : undefined,
  };
}
