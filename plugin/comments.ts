/** Works out which tests each control comment applies to. */
import type { types as t } from '@babel/core';
import { LINE_BREAK, lineBefore, lineFrom } from '../helpers/common/lines';
import type { ExtraComment } from '../helpers/contract/wire/overrides';
import { directiveOf, mayMention, mentionsIn, type Directive, type Mention } from './directives';
import type { Source, SourceTree } from './source';
import type { CallPath } from './tree';

export interface Controls {
  /** What the file and every statement around a call say; the nearest wins. */
  directiveFor(this: void, call: CallPath): Directive;
  /** The zone that a comment gives the whole file. */
  timeZone?: string;
  warnings: string[];
}

const ONLY_COMMENTS = /^(?:\s|\/\*.*?\*\/)*$/;

function failInExtra(problem: string): never {
  throw new SyntaxError(`virtual-time: ${problem}`);
}

class Comments implements Controls {
  readonly warnings: string[] = [];
  private readonly directives = new Map<t.Comment, Directive>();
  /** Those at the top of the file that no single statement has claimed. */
  private readonly fileLevel = new Set<t.Comment>();

  constructor(
    private readonly text: string,
    private readonly tree: SourceTree,
    private readonly extra: ExtraComment[],
    calls: CallPath[],
  ) {
    const { directives, body } = tree.ast.program;
    const firstLine = (body[0] ?? directives[0])?.loc?.start.line ?? Infinity;
    for (const comment of tree.ast.comments ?? []) {
      this.read(comment);
      const isAtTop = (comment.loc?.end.line ?? 0) <= firstLine;
      if (isAtTop && this.directives.has(comment)) this.fileLevel.add(comment);
    }
    if (this.directives.size > 0) this.assign(calls);
  }

  get timeZone(): string | undefined {
    const zones = [...this.fileLevel].map((each) => this.directives.get(each)?.options.timeZone);
    return zones.findLast(Boolean);
  }

  readonly directiveFor = (call: CallPath): Directive => {
    const said = [...this.fileLevel].map((comment) => this.directives.get(comment));
    said.push(...this.extraAt(0));
    let lastLine: number | undefined;
    for (const { leadingComments, loc } of this.tree.ancestryOf(call)) {
      said.push(...(leadingComments ?? []).map((comment) => this.directives.get(comment)));
      if (loc && loc.start.line !== lastLine) said.push(...this.extraAt(loc.start.line));
      lastLine = loc?.start.line;
    }
    const merged: Directive = { options: {} };
    for (const directive of said) {
      merged.time = directive?.time ?? merged.time;
      Object.assign(merged.options, directive?.options);
    }
    return merged;
  };

  private extraAt(line: number): Directive[] {
    return this.extra
      .filter((comment) => comment.line === line)
      .map(({ text }) => directiveOf(mentionsIn(text), failInExtra));
  }

  private read(comment: t.Comment): void {
    const mentions = mentionsIn(comment.value);
    const trails = mentions.length > 0 && this.endsLineOfCode(comment);
    const sound = mentions.filter(({ fault }) => !fault && !trails);
    for (const mention of mentions) if (!sound.includes(mention)) this.warn(comment, mention);
    if (sound.length === 0) return;
    this.directives.set(
      comment,
      directiveOf(sound, (problem) => this.fail(comment, problem)),
    );
  }

  /** Babel attaches such a comment to the next statement too, which its author never meant. */
  private endsLineOfCode({ start = 0, end = 0 }: t.Comment): boolean {
    const before = lineBefore(this.text, start);
    const after = lineFrom(this.text, end);
    return !ONLY_COMMENTS.test(before) && /^[\s;,)\]}]*(?:\/\/.*)?$/.test(after.trimEnd());
  }

  private warn({ loc }: t.Comment, { word, time, fault }: Mention): void {
    const cause = {
      spelling: `"${word}" is not a control comment`,
      place: `"${word}" does not start its comment`,
      trailing: `"${word}" comes after code on its line`,
    }[fault ?? 'trailing'];
    this.warnings.push(
      `${loc?.start.line}: ${cause}, so it has no effect. ` +
        `Write "// @${time}-time" on a line of its own, above the test.`,
    );
  }

  /** A comment at the top of the file that touches a test or `describe` belongs to that alone. */
  private assign(calls: CallPath[]): void {
    const applied = new Set(this.fileLevel);
    for (const node of new Set(calls.flatMap((call) => this.tree.ancestryOf(call)))) {
      let line = node.loc?.start.line ?? 0;
      let touches = true;
      for (const comment of node.leadingComments?.toReversed() ?? []) {
        touches &&= (comment.loc?.end.line ?? 0) >= line - 1;
        line = comment.loc?.start.line ?? 0;
        if (touches) this.fileLevel.delete(comment);
        applied.add(comment);
      }
    }
    // A comment that is silently ignored would leave a test on a clock its author ruled out.
    for (const [comment, { time = '' }] of this.directives) {
      if (applied.has(comment)) continue;
      this.fail(
        comment,
        `This @${time}-time comment applies to no test. ` +
          'Put it on the line above a test, hook or describe, or at the top of the file.',
      );
    }
  }

  private fail({ loc }: t.Comment, problem: string): never {
    const line = loc?.start.line ?? 1;
    const text = this.text.split(LINE_BREAK)[line - 1] ?? '';
    throw new SyntaxError(`virtual-time: ${problem}\n\n> ${line} | ${text}`);
  }
}

export function readControls(source: Source, calls: CallPath[], extra: ExtraComment[]): Controls {
  const always = (time: Directive['time'], ...warnings: string[]): Controls => ({
    directiveFor: () => ({ time, options: {} }),
    warnings,
  });
  if (source.text && extra.length === 0 && !mayMention(source.text)) return always(undefined);
  const tree = source.parse();
  if ('ast' in tree) return new Comments(source.text, tree, extra, calls);
  const cause = tree.message.split('\n', 1)[0];
  return always(
    'real',
    `1: Its control comments cannot be read, so this file runs on real timers. ${cause}`,
  );
}
