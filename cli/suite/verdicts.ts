import path from 'node:path';
import { CommandError } from '../errors';
import type { Verdict } from '../runners/protocol';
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
  for (const verdict of recordsOf<Verdict>(path.join(folder, name), rejectDamage)) {
    const title = JSON.stringify([verdict.level, verdict.project ?? '', ...verdict.titles]);
    const before = counts.get(title) ?? 0;
    const repeat = verdict.amends ? Math.max(0, before - 1) : before;
    counts.set(title, repeat + 1);
    verdicts.set(title + repeat, { ...verdict, repeat });
  }
  return verdicts;
}

/** A title may hold a date, a port or a random number. Such tests are paired by their order. */
export function alignedWith(reference: FileVerdicts, verdicts: FileVerdicts): FileVerdicts {
  const onlyIn = (one: FileVerdicts, other: FileVerdicts): string[] =>
    [...one].filter(([key, { level }]) => level === 'test' && !other.has(key)).map(([key]) => key);
  const [lost, gained] = [onlyIn(reference, verdicts), onlyIn(verdicts, reference)];
  if (lost.length === 0 || lost.length !== gained.length) return verdicts;
  const renamed = new Map(gained.map((key, index) => [key, lost[index]]));
  return new Map([...verdicts].map(([key, entry]) => [renamed.get(key) ?? key, entry]));
}
