import type { ExtraComment } from '../../helpers/contract/wire/overrides';
import { groupBy } from '../group-by';

/** The comments that may cure a change, the mildest first. */
export const COMMENTS = ['@virtual-time clock=natural', '@real-time'] as const;

/** The lines that one comment would cover. */
export interface Place {
  covers: 'test' | 'block' | 'file';
  file: string;
  /** 0 for a file. */
  line: number;
  lastLine: number;
}

export interface Cure extends Place {
  comment: (typeof COMMENTS)[number];
}

/** Whether `wide` already does all that `narrow` would. */
export const includes = (wide: Cure, narrow: Cure): boolean =>
  wide.file === narrow.file &&
  wide.line <= narrow.line &&
  wide.lastLine >= narrow.lastLine &&
  COMMENTS.indexOf(wide.comment) >= COMMENTS.indexOf(narrow.comment);

export const byFile = (cures: Cure[]): Map<string, Cure[]> => groupBy(cures, ({ file }) => file);

/** The nearest comment wins, so a mild one has to go from inside a stronger one. */
export function withoutNeedless(cures: Cure[]): Cure[] {
  const widestFirst = (a: Cure, b: Cure): number =>
    a.line - b.line ||
    b.lastLine - a.lastLine ||
    COMMENTS.indexOf(b.comment) - COMMENTS.indexOf(a.comment);
  return [...byFile(cures).values()].flatMap((ofFile) => {
    const kept: Cure[] = [];
    for (const cure of ofFile.sort(widestFirst)) {
      if (!kept.some((wide) => includes(wide, cure))) kept.push(cure);
    }
    return kept;
  });
}

export const commentsByFile = (cures: Cure[]): Record<string, ExtraComment[]> =>
  Object.fromEntries(
    [...byFile(cures)].map(([file, ofFile]) => [
      file,
      ofFile.map(({ line, comment }) => ({ line, text: comment })),
    ]),
  );
