import { relative } from '../terminal/text';
import type { Cure } from './cure';
import type { Change } from './cure-search';
import type { Difference, Reason } from './differences';
import type { Result, Subject } from './history';
import type { Judgement } from './judge';
import type { Totals } from './runs';
import type { Written } from './write';

/** All that a check has found. */
export interface Findings extends Judgement {
  runners: string[];
  real: Totals;
  virtual: Totals;
  changes: Change[];
  cures: Cure[];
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

const resultOf = ({ status, message }: Result): object => ({ status, message });

const bothSides = ({ subject, real, virtual }: Difference): object => ({
  ...nameOf(subject),
  real: resultOf(real),
  virtual: resultOf(virtual),
});

export function toJson({ notCompared, ...findings }: Findings): object {
  const having = (reason: Reason): object[] =>
    notCompared.filter((each) => each.reason === reason).map(({ subject }) => nameOf(subject));
  return {
    runners: findings.runners,
    real: findings.real,
    virtual: findings.virtual,
    compared: findings.compared,
    changed: findings.changes.map((change) => ({
      ...bothSides(change),
      line: (change.place?.file === change.subject.file && change.place.line) || undefined,
      knockOn: change.isKnockOn,
      cure: change.cure ? cureOf(change.cure) : null,
    })),
    notCompared: notCompared.map(({ subject, reason }) => ({ ...nameOf(subject), reason })),
    flaky: having('flaky'),
    unrepeated: findings.unrepeated.map(bothSides),
    needClock: having('needsClock'),
    written: findings.written?.map((each) => ({ ...each, file: relative(each.file) })),
  };
}
