import { RUNS } from '../limits';
import { compare, type Difference, type NotCompared } from './differences';
import type { Evidence, Verdicts } from './history';
import { compareWholeRuns, WHOLE_RUN } from './whole-run';

export interface Judgement {
  /** The clock on which one more run is needed. While there is one, the rest is not final. */
  next: keyof Evidence | undefined;
  exitCode: 0 | 1 | 2;
  compared: number;
  /** The differences that count. */
  changed: Difference[];
  /** One virtual run showed these, and all the others showed nothing new. */
  unrepeated: Difference[];
  notCompared: NotCompared[];
  /** Whether the exit code has changed cannot be told. */
  isInDoubt: boolean;
}

const whole = (runs: Verdicts[]): Verdicts[] => runs.filter(({ only }) => !only);

function nextRun(evidence: Evidence, differences: Difference[]): Judgement['next'] {
  if (differences.length === 0) return undefined;
  const isSteady = differences.every((each) => each.isSteady);
  const wanted = isSteady ? RUNS.steady : RUNS.most;
  const counted = (runs: Verdicts[]): number => (isSteady ? runs : whole(runs)).length;
  const [real, virtual] = [counted(evidence.real), counted(evidence.virtual)];
  // Real runs are slow, so there is another only if the latest virtual run still differs.
  const latest = evidence.virtual.length - 1;
  const stillDiffers = differences.some(({ shownBy }) => shownBy.includes(latest));
  if (stillDiffers && real < Math.min(virtual + 1, wanted)) return 'real';
  return virtual < wanted ? 'virtual' : undefined;
}

/**
 * The rule of `check`, which docs/command.md gives in words. The exit code is 0 only if some test
 * was compared, and each difference has been explained by runs that could have shown it.
 */
export function judge(evidence: Evidence): Judgement {
  const comparison = compare(evidence);
  const { compared, notCompared } = comparison;
  const { difference, isInDoubt } = compareWholeRuns(evidence, comparison);
  const differences = [...comparison.differences, ...(difference ? [difference] : [])];

  // One odd run is bad luck. Two are the clock's doing, even if each differs in another test.
  const once = differences.filter(({ shownBy }) => shownBy.length === 1);
  const oddRuns = new Set(once.flatMap(({ shownBy }) => shownBy));
  const isBadLuck = oddRuns.size === 1 && whole(evidence.virtual).length >= RUNS.most;
  const changed = differences.filter(({ shownBy }) => shownBy.length > 1 || !isBadLuck);

  if (!difference && whole(evidence.real).every(({ exit }) => exit.code > 0)) {
    notCompared.push({ ...WHOLE_RUN, reason: 'commandFails' });
  }
  return {
    next: nextRun(evidence, differences),
    exitCode: changed.length > 0 ? 1 : compared === 0 || isInDoubt ? 2 : 0,
    compared,
    changed,
    unrepeated: isBadLuck ? once : [],
    notCompared,
    isInDoubt,
  };
}
