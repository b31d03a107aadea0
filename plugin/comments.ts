import type { BabelFile, NodePath, types as t } from '@babel/core';
import { OPTION_RULES } from '../helpers/contract/options';
import type { Options } from '../helpers/contract/types';
import { findProblem, show } from '../helpers/contract/validation';

export interface Directive {
  time?: 'real' | 'virtual';
  options: Options;
}

const DIRECTIVE = /^[\s*/]*@(real|virtual)-time(?![\w-])(.*)$/gm;
const WORD = /(?:[^\s"']|"[^"]*"|'[^']*')+/g;

function parseValue(text: string): unknown {
  if (text === 'true' || text === 'false') return text === 'true';
  if (/^-?\d[\d_]*(?:\.\d+)?$/.test(text)) return Number(text.replaceAll('_', ''));
  return text.replace(/^(["'])(.*)\1$/, '$2');
}

/** The `@real-time` and `@virtual-time` comments of one file. */
export class Comments {
  private readonly directives = new Map<t.Comment, Directive>();
  private readonly fileLevel: t.Comment[];
  private readonly applied = new Set<t.Comment>();

  constructor(private readonly file: BabelFile) {
    for (const comment of file.ast.comments ?? []) {
      const directive = this.parse(comment);
      if (directive) this.directives.set(comment, directive);
    }
    const { directives, body } = file.ast.program;
    const firstLine = (body[0] ?? directives[0])?.loc?.start.line ?? Infinity;
    this.fileLevel = [...this.directives.keys()].filter(
      (comment) => (comment.loc?.end.line ?? 0) <= firstLine,
    );
  }

  /**
   * A comment at the top of the file that touches a test or `describe` belongs to that alone.
   * Call this with every test before asking for directives.
   */
  claim(call: NodePath): void {
    if (this.directives.size === 0) return;
    for (const { node } of call.getAncestry()) {
      let line = node.loc?.start.line ?? 0;
      let touches = true;
      for (const comment of node.leadingComments?.toReversed() ?? []) {
        touches &&= (comment.loc?.end.line ?? 0) >= line - 1;
        line = comment.loc?.start.line ?? 0;
        if (touches || !this.fileLevel.includes(comment)) this.applied.add(comment);
      }
    }
  }

  /** What the file and every statement around `call` say; the nearest wins. */
  directiveFor(call: NodePath): Directive {
    const merged: Directive = { options: {} };
    if (this.directives.size === 0) return merged;
    const ancestors = call.getAncestry().reverse();
    const comments = [
      ...this.fileLevel.filter((comment) => !this.applied.has(comment)),
      ...ancestors.flatMap(({ node }) => node.leadingComments ?? []),
    ];
    for (const comment of comments) {
      const directive = this.directives.get(comment);
      merged.time = directive?.time ?? merged.time;
      Object.assign(merged.options, directive?.options);
    }
    return merged;
  }

  /** A comment that is silently ignored would leave a test on a clock its author ruled out. */
  rejectStrays(): void {
    for (const [comment, { time = '' }] of this.directives) {
      if (this.applied.has(comment) || this.fileLevel.includes(comment)) continue;
      throw this.error(
        comment,
        `This @${time}-time comment applies to no test. ` +
          'Put it on the line above a test, hook or describe, or at the top of the file.',
      );
    }
  }

  private parse(comment: t.Comment): Directive | undefined {
    let directive: Directive | undefined;
    for (const [, word, rest = ''] of comment.value.matchAll(DIRECTIVE)) {
      const time = word === 'real' ? 'real' : 'virtual';
      if (directive && directive.time !== time) {
        throw this.error(comment, 'This comment has both @real-time and @virtual-time. Keep one.');
      }
      directive ??= { time, options: {} };
      // Whatever follows @real-time is the author's reason for it.
      if (time === 'virtual') Object.assign(directive.options, this.parseOptions(comment, rest));
    }
    return directive;
  }

  private parseOptions(comment: t.Comment, text: string): Options {
    const entries = (text.match(WORD) ?? []).map((word): [string, unknown] => {
      const [, key, value] = /^([^=]+)=(.+)$/.exec(word) ?? [];
      if (key !== undefined && value !== undefined) return [key, parseValue(value)];
      const valid = Object.keys(OPTION_RULES).join(', ');
      throw this.error(comment, `Expected key=value, not ${show(word)}. Valid options: ${valid}.`);
    });
    const options = Object.fromEntries(entries);
    const problem = findProblem(options, OPTION_RULES);
    if (problem) throw this.error(comment, problem);
    return options;
  }

  private error(comment: t.Comment, message: string): Error {
    const located = comment as unknown as t.Node;
    return this.file.hub.buildError(located, `virtual-time: ${message}`, SyntaxError);
  }
}
