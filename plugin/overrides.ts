import { readFileSync } from 'node:fs';
import {
  ABSENT_VARIABLE,
  COMMENTS_VARIABLE,
  type ExtraComment,
} from '../helpers/contract/wire/overrides';

/** Whether to behave as if this package had never been added to the project. */
export const isAbsent = (): boolean => Boolean(process.env[ABSENT_VARIABLE]);

/** Whether `check` has changed what the plugin emits, so that no cache may be read or written. */
export const isOverridden = (): boolean => isAbsent() || Boolean(process.env[COMMENTS_VARIABLE]);

/** The comments that `check` is trying in a file. Each counts as the last one in its place. */
export function extraCommentsOf(filename: string): ExtraComment[] {
  const list = process.env[COMMENTS_VARIABLE];
  if (!list) return [];
  const byFile = JSON.parse(readFileSync(list, 'utf8')) as Record<string, ExtraComment[]>;
  return byFile[filename] ?? [];
}
