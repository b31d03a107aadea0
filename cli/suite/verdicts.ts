import path from 'node:path';
import { CommandError } from '../errors';
import type { Verdict, WrittenVerdict } from '../runners/protocol';
import { recordsOf } from '../session/records';

export interface Entry extends Verdict {
  /** How many before it in the file have the same titles. */
  repeat: number;
}

/** The verdicts of one test file in one run, by a key that is the same in every run. */
export type FileVerdicts = Map<string, Entry>;

export function rejectDamage(): never {
  throw new CommandError(
    'A verdict was only half written, so the runs cannot be compared. ' +
      'The runner may have been killed, or the temporary folder may be full.',
  );
}

export function readVerdicts(folder: string, name: string): FileVerdicts {
  const verdicts: FileVerdicts = new Map();
  const counts = new Map<string, number>();
  const written = [...recordsOf<WrittenVerdict>(path.join(folder, name), rejectDamage)];
  // Two processes may run one file. Their order must not depend on which of them wrote first.
  written.sort((a, b) => Number(a.writer > b.writer) - Number(a.writer < b.writer));
  const lastWriters = new Map<string, string>();
  for (const { writer, amends, ...verdict } of written) {
    const title = JSON.stringify([verdict.level, verdict.project ?? '', ...verdict.titles]);
    const before = counts.get(title) ?? 0;
    const repeat = amends && lastWriters.get(title) === writer ? before - 1 : before;
    counts.set(title, repeat + 1);
    lastWriters.set(title, writer);
    verdicts.set(title + repeat, { ...verdict, repeat });
  }
  return verdicts;
}

/** A title may hold a date, a port or a random number. Such tests are paired by their order. */
export function alignedWith<T extends Entry>(
  reference: FileVerdicts,
  verdicts: Map<string, T>,
): Map<string, T> {
  const onlyIn = (one: FileVerdicts, other: FileVerdicts): string[] =>
    [...one].filter(([key, { level }]) => level === 'test' && !other.has(key)).map(([key]) => key);
  const [lost, gained] = [onlyIn(reference, verdicts), onlyIn(verdicts, reference)];
  if (lost.length === 0 || lost.length !== gained.length) return verdicts;
  const renamed = new Map(gained.map((key, index) => [key, lost[index]]));
  return new Map([...verdicts].map(([key, entry]) => [renamed.get(key) ?? key, entry]));
}
