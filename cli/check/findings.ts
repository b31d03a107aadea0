import type { RunnerName } from '../runners/protocol';
import { relative } from '../terminal/text';
import type { Difference, Subject, Tally } from './compare';
import type { Cure } from './cure';
import type { Change } from './cure-search';
import type { Written } from './write';

export type Side = Tally & { ms: number; brokenFiles: number; exitCode: number };

/** All that a check has found. */
export interface Findings {
  runners: RunnerName[];
  real: Side;
  virtual: Side;
  changes: Change[];
  cures: Cure[];
  flaky: Difference[];
  unrepeated: Difference[];
  needClock: Difference[];
  /** Absent without `--write`. */
  written?: Written[];
}

const nameOf = ({ level, file, project, titles }: Subject): object => ({
  level,
  file: relative(file),
  project: project || undefined,
  titles,
});

const cureOf = ({ comment, covers, file, line }: Cure): object => ({
  comment: `// ${comment}`,
  covers,
  file: relative(file),
  line: line || undefined,
});

const bothSides = ({ subject, real, other }: Difference): object => ({
  ...nameOf(subject),
  real,
  virtual: other,
});

export const toJson = (findings: Findings): object => ({
  runners: findings.runners,
  real: findings.real,
  virtual: findings.virtual,
  changed: findings.changes.map((change) => ({
    ...bothSides(change),
    line: (change.place?.file === change.subject.file && change.place.line) || undefined,
    knockOn: change.isKnockOn,
    cure: change.cure ? cureOf(change.cure) : null,
  })),
  flaky: findings.flaky.map(({ subject }) => nameOf(subject)),
  unrepeated: findings.unrepeated.map(bothSides),
  needClock: findings.needClock.map(({ subject }) => nameOf(subject)),
  written: findings.written?.map((each) => ({ ...each, file: relative(each.file) })),
});
