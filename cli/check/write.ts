import { readFileSync } from 'node:fs';
import type { types as t } from '@babel/core';
import { withInsertions, type Insertion } from '../../adapters/shared/edit-text';
import { messageOf } from '../errors';
import { byFile, type Cure } from './cure';
import { replaceFile } from './replace-file';
import { Source, sourceOf } from './source';

export interface Written {
  file: string;
  comments: number;
  /** Why it was left as it was. */
  problem?: string;
}

const LINE_END = /\r\n|\r|\n/g;
const CONTROL = /@(?:real|virtual)-time/;
/** Another tool's comment that has to stay on the line above its code. */
const FOR_NEXT_LINE =
  /^\s*(?:\/\/|\/\*).*(?:-next-line|ignore next|@ts-(?:ignore|expect-error)|\w-ignore\b)/;
const SOURCE_MAP = /^\/\/# sourceMappingURL=/m;

/** A file may mix line ends, so this takes the nearest one before `offset`. */
const lineEndAt = (text: string, offset: number): string =>
  text.slice(0, offset).match(LINE_END)?.at(-1) ?? text.match(LINE_END)?.[0] ?? '\n';

function startOfLine(text: string, offset: number): number {
  const before = text.slice(0, offset);
  return Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1;
}

function above({ text }: Source, node: t.Node, comment: string): Insertion {
  const start = node.start ?? 0;
  let at = startOfLine(text, start);
  const indentation = text.slice(at, start);
  if (indentation.trim()) return { offset: start, text: `/* ${comment} */ ` };

  for (const other of node.leadingComments?.toReversed() ?? []) {
    const from = startOfLine(text, other.start ?? 0);
    const line = text.slice(from, at);
    if (!FOR_NEXT_LINE.test(line) || CONTROL.test(line)) break;
    at = from;
  }
  return { offset: at, text: `${indentation}// ${comment}${lineEndAt(text, at)}` };
}

/** The last of what has to stay first: a shebang, a licence, Jest's docblock, the file's options. */
function endOfHeader({ program, comments }: t.File): number | undefined {
  const [first] = program.body;
  const header = comments?.filter(({ end }) => (end ?? 0) <= (first?.start ?? 0)) ?? [];
  let line = first?.loc?.start.line ?? 0;
  for (const comment of header.toReversed()) {
    const touches = (comment.loc?.end.line ?? 0) >= line - 1;
    const isControl = CONTROL.test(comment.value);
    const isDocblock = comment === header[0] && comment.type === 'CommentBlock';
    // A control comment that touches a test is that test's, and has to go on touching it.
    const isFiles = isControl ? first?.type !== 'ExpressionStatement' : isDocblock;
    if (!touches || isFiles) return comment.end;
    line = comment.loc?.start.line ?? 0;
  }
  return program.interpreter?.end ?? undefined;
}

/** A blank line follows, or the comment would cover only the first statement. */
function atTop({ text, ast }: Source, comment: string): Insertion {
  const at = endOfHeader(ast);
  const lineEnd = lineEndAt(text, at ?? 0);
  if (at === undefined) return { offset: 0, text: `// ${comment}${lineEnd}${lineEnd}` };
  const following = /^\s*/.exec(text.slice(at))?.[0].match(LINE_END)?.length ?? 0;
  return {
    offset: at,
    text: `${lineEnd}// ${comment}${lineEnd.repeat(Math.max(0, 2 - following))}`,
  };
}

/** The file with the comments put in, and every other byte as it was. Throws if one is no comment there. */
export function withComments(source: Source, cures: Pick<Cure, 'line' | 'comment'>[]): Buffer {
  const insertions = cures
    .toSorted((a, b) => a.line - b.line)
    .flatMap(({ line, comment }) =>
      line === 0
        ? [atTop(source, comment)]
        : source.anchorsOn(line).map((node) => above(source, node, comment)),
    );
  insertions.sort((a, b) => a.offset - b.offset);
  const bytes = source.encode(withInsertions(source.text, insertions));
  const commentsIn = (each: Source | undefined): number => each?.ast.comments?.length ?? 0;
  if (commentsIn(Source.parse(source.file, bytes)) !== commentsIn(source) + insertions.length) {
    throw new Error('a comment would have changed its code. Add them by hand.');
  }
  return bytes;
}

function writeTo(source: Source, cures: Cure[]): string | undefined {
  if (SOURCE_MAP.test(source.text)) return 'a build made it. Put the comments in its source.';
  try {
    if (!readFileSync(source.file).equals(source.bytes)) return 'it changed during the check.';
    replaceFile(source.file, withComments(source, cures));
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export function writeCures(cures: Cure[]): Written[] {
  return [...byFile(cures)].flatMap(([file, ofFile]) => {
    const source = sourceOf(file);
    return source ? [{ file, comments: ofFile.length, problem: writeTo(source, ofFile) }] : [];
  });
}
