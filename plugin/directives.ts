/** What a control comment looks like, and what it says. */
import { lineBefore, lineFrom } from '../helpers/common/lines';
import { OPTION_RULES } from '../helpers/contract/api/options';
import type { Options } from '../helpers/contract/api/types';
import { findProblem, show } from '../helpers/contract/api/validation';

export type Time = 'real' | 'virtual';

/** What a control comment asks for. */
export interface Directive {
  time?: Time;
  options: Options;
}

/** `@real-time` or `@virtual-time` in a comment, or a misspelling of one. */
export interface Mention {
  time: Time;
  /** As it is spelled. */
  word: string;
  /** The rest of its line. */
  rest: string;
  fault?: 'spelling' | 'place';
}

const CONTROL_WORD = /(?<![\w@`'"-])(?:@ ?)?(real|virtual)[-_ ]?time(?:rs?)?(?![\w/-])/gi;
const DECORATION = /^[\s*/]*$/;
const OPTION = /(?:[^\s"']|"[^"]*"|'[^']*')+/g;

export const mayMention = (code: string): boolean => code.search(CONTROL_WORD) >= 0;

/** Finds them in a comment's text, or in a whole file's. */
export function mentionsIn(text: string): Mention[] {
  return [...text.matchAll(CONTROL_WORD)].flatMap(({ 0: word, 1: kind = '', index }): Mention[] => {
    const time = kind.toLowerCase() as Time;
    const rest = lineFrom(text, index + word.length).trimEnd();
    const isFirst = DECORATION.test(lineBefore(text, index));
    const isLast = DECORATION.test(rest);
    if (word === `@${time}-time` && isFirst) return [{ time, word, rest }];
    // Prose may speak of real time, or of the comment. Only a word that stands out was meant as one.
    const standsOut = word.startsWith('@')
      ? isFirst || isLast
      : isFirst && isLast && word === `${time}-time`;
    return standsOut ? [{ time, word, rest, fault: isFirst ? 'spelling' : 'place' }] : [];
  });
}

export const countDirectives = (code: string): number =>
  mentionsIn(code).filter(({ fault }) => !fault).length;

function parseValue(text: string): unknown {
  if (text === 'true' || text === 'false') return text === 'true';
  if (/^-?\d[\d_]*(?:\.\d+)?$/.test(text)) return Number(text.replaceAll('_', ''));
  return text.replace(/^(["'])(.*)\1$/, '$2');
}

function parseOptions(text: string, fail: (problem: string) => never): Options {
  const entries = (text.match(OPTION) ?? []).map((word): [string, unknown] => {
    const [, key, value] = /^([^=]+)=(.+)$/.exec(word) ?? [];
    if (key !== undefined && value !== undefined) return [key, parseValue(value)];
    const valid = Object.keys(OPTION_RULES).join(', ');
    return fail(`Expected key=value, not ${show(word)}. Valid options: ${valid}.`);
  });
  const options = Object.fromEntries(entries);
  const problem = findProblem(options, OPTION_RULES);
  return problem ? fail(problem) : options;
}

/** What the well-formed mentions of one comment say together. */
export function directiveOf(mentions: Mention[], fail: (problem: string) => never): Directive {
  const directive: Directive = { options: {} };
  for (const { time, rest } of mentions) {
    if (directive.time && directive.time !== time) {
      fail('This comment has both @real-time and @virtual-time. Keep one.');
    }
    directive.time = time;
    // Whatever follows @real-time is the author's reason for it.
    if (time === 'virtual') Object.assign(directive.options, parseOptions(rest, fail));
  }
  return directive;
}
