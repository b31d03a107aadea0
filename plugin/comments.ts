/** Works out which tests each control comment applies to. */
import type { types as t } from '@babel/core';
import { LINE_BREAK, lineBefore, lineFrom } from '../helpers/common/lines';
import { directiveOf, mayMention, mentionsIn, type Directive, type Mention } from './directives';
import { extraCommentsOf } from './overrides';
import type { Source } from './source';
import type { CallPath } from './tree';

interface Controls {
  /** What the file and every statement around a call say; the nearest wins. */
  directiveFor(this: void, call: CallPath): Directive;
  /** The zone that a comment gives the whole file. */
  timeZone?: string;
  warnings: string[];
}

const firstLineOf = ({ loc }: t.Node | t.Comment): number => loc?.start.line ?? 0;
const lastLineOf = ({ loc }: t.Comment): number => loc?.end.line ?? 0;

/** Babel attaches such a comment to the next statement too, which its author never meant. */
function endsLineOfCode(text: string, { start = 0, end = 0 }: t.Comment): boolean {
  const followsCode = !/^(?:\s|\/\*.*?\*\/)*$/.test(lineBefore(text, start));
  return followsCode && /^[\s;,)\]}]*(?:\/\/.*)?$/.test(lineFrom(text, end).trimEnd());
}

function warningFor({ word, time, fault }: Mention): string {
  const cause = {
    spelling: 'is not a control comment',
    place: 'does not start its comment',
    trailing: 'comes after code on its line',
  }[fault ?? 'trailing'];
  const cure = `Write "// @${time}-time" on a line of its own, above the test.`;
  return `"${word}" ${cause}, so it has no effect. ${cure}`;
}

function failAt(text: string, line: number, problem: string): never {
  const quote = text.split(LINE_BREAK)[line - 1] ?? '';
  throw new SyntaxError(`virtual-time: ${problem}\n\n> ${line} | ${quote}`);
}

/** What each comment says. One that only looks like a control comment gets a warning. */
function readComments(text: string, { comments }: t.File): [Map<t.Comment, Directive>, string[]] {
  const directives = new Map<t.Comment, Directive>();
  const warnings: string[] = [];
  for (const comment of comments ?? []) {
    const line = firstLineOf(comment);
    const sound: Mention[] = [];
    for (const mention of mentionsIn(comment.value)) {
      if (!mention.fault && !endsLineOfCode(text, comment)) sound.push(mention);
      else warnings.push(`${line}: ${warningFor(mention)}`);
    }
    const fail = (problem: string): never => failAt(text, line, problem);
    if (sound.length > 0) directives.set(comment, directiveOf(sound, fail));
  }
  return [directives, warnings];
}

/** Those directly above a node, up to the first blank line. */
function commentsTouching(node: t.Node): t.Comment[] {
  const comments = node.leadingComments ?? [];
  const beforeGap = comments.findLastIndex(
    (comment, index) => lastLineOf(comment) < firstLineOf(comments[index + 1] ?? node) - 1,
  );
  return comments.slice(beforeGap + 1);
}

function merge(outermostFirst: (Directive | undefined)[]): Directive {
  const merged: Directive = { options: {} };
  for (const directive of outermostFirst) {
    merged.time = directive?.time ?? merged.time;
    Object.assign(merged.options, directive?.options);
  }
  return merged;
}

export function readControls(source: Source, calls: CallPath[], filename: string): Controls {
  const { text } = source;
  const extra = extraCommentsOf(filename);
  if (text && extra.length === 0 && !mayMention(text)) {
    return { directiveFor: () => ({ options: {} }), warnings: [] };
  }
  const tree = source.parse();
  if (!('ast' in tree)) {
    const cause = tree.message.split('\n', 1)[0];
    const warning = `1: Its control comments cannot be read, so this file runs on real timers. ${cause}`;
    return { directiveFor: () => ({ time: 'real', options: {} }), warnings: [warning] };
  }

  const [directives, warnings] = readComments(text, tree.ast);
  const aroundCalls = directives.size > 0 ? calls.flatMap((call) => tree.ancestryOf(call)) : [];
  const above = new Set(aroundCalls.flatMap(({ leadingComments }) => leadingComments ?? []));
  const touching = new Set(aroundCalls.flatMap(commentsTouching));
  const { program } = tree.ast;
  const endOfTop = (program.body[0] ?? program.directives[0])?.loc?.start.line ?? Infinity;
  const ofFile: Directive[] = [];
  for (const [comment, directive] of directives) {
    // A comment at the top covers the file, unless it touches a test or `describe`.
    if (lastLineOf(comment) <= endOfTop && !touching.has(comment)) ofFile.push(directive);
    else if (!above.has(comment)) {
      // To ignore it would leave a test on a clock that its author ruled out.
      const problem =
        `This @${directive.time}-time comment applies to no test. ` +
        'Put it on the line above a test, hook or describe, or at the top of the file.';
      failAt(text, firstLineOf(comment), problem);
    }
  }

  const extraAt = (line: number): Directive[] =>
    extra
      .filter((comment) => comment.line === line)
      .map((comment) => directiveOf(mentionsIn(comment.text), (why) => failAt(text, line, why)));

  const directiveFor = (call: CallPath): Directive => {
    const said: (Directive | undefined)[] = [...ofFile, ...extraAt(0)];
    let lastLine: number | undefined;
    for (const { leadingComments, loc } of tree.ancestryOf(call)) {
      said.push(...(leadingComments ?? []).map((comment) => directives.get(comment)));
      if (loc && loc.start.line !== lastLine) said.push(...extraAt(loc.start.line));
      lastLine = loc?.start.line;
    }
    return merge(said);
  };
  return { directiveFor, timeZone: merge(ofFile).options.timeZone, warnings };
}
