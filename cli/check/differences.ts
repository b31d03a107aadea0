/** Sorts each test by how its verdicts on the two clocks relate. */
import { historiesOf, type Evidence, type History, type Result } from './history';

/** What a test says on real timers when it reaches `scope`. Safari has words of its own. */
const NO_SCOPE =
  /\bscope is not defined\b|Can't find variable: scope\b|\bscope\.\w+ was used outside a test/;

export interface Difference extends Pick<History, 'id' | 'subject'> {
  real: Result;
  virtual: Result;
  /** The virtual runs that showed it, by their index. */
  shownBy: number[];
  /** Real timers always gave one verdict, and the virtual clock always another. */
  isSteady: boolean;
}

export type Reason =
  | 'offClock'
  | 'optedOut'
  | 'notReached'
  | 'failsOutsideTests'
  | 'needsClock'
  | 'flaky'
  | 'commandFails';

export interface NotCompared extends Pick<History, 'id' | 'subject'> {
  reason: Reason;
}

export interface Comparison {
  /** How many tests ran on both clocks, and gave a verdict that can be relied on. */
  compared: number;
  differences: Difference[];
  notCompared: NotCompared[];
  /** For each run, the ids of all that failed in it. */
  failures: Record<keyof Evidence, string[][]>;
}

export const hasRun = ({ status }: Result): boolean => status === 'passed' || status === 'failed';

const given = (results: (Result | undefined)[]): Result[] => results.filter((each) => !!each);

export function differenceIn({ id, subject, real, virtual }: History): Difference | undefined {
  const onRealTimers = new Set(given(real).map(({ status }) => status));
  // Being flaky on real timers is no excuse for never passing on the virtual clock.
  const neverPasses =
    onRealTimers.has('passed') && !given(virtual).some(({ status }) => status === 'passed');
  const shownBy = [...virtual.keys()].filter((index) => {
    const status = virtual[index]?.status;
    return status && (neverPasses || !onRealTimers.has(status));
  });
  const shown = given(shownBy.map((index) => virtual[index]));
  const onClock = shown.find(hasRun) ?? shown[0];
  const unlike = given(real).filter(({ status }) => status !== onClock?.status);
  const usual = unlike.find(hasRun) ?? unlike[0];
  if (!onClock || !usual) return undefined;
  const isSteady = onRealTimers.size === 1 && shown.length === given(virtual).length;
  return { id, subject, real: usual, virtual: onClock, shownBy, isSteady };
}

/** Why agreeing verdicts prove nothing, if they do not. */
function doubtAbout({ subject, real, virtual }: History): Reason | undefined {
  const statuses = new Set(given(real).map(({ status }) => status));
  if (statuses.size > (statuses.has('missing') ? 2 : 1)) return 'flaky';
  if (subject.level !== 'test') return statuses.has('failed') ? 'failsOutsideTests' : undefined;
  const clocks = given(virtual).flatMap((each) => (hasRun(each) ? [each.clock] : []));
  if (clocks.length === 0 || clocks.includes('virtual')) return undefined;
  return clocks.find((clock) => clock === 'optedOut' || clock === 'notReached') ?? 'offClock';
}

export function compare(evidence: Evidence): Comparison {
  const failures: Comparison['failures'] = {
    real: evidence.real.map(() => []),
    virtual: evidence.virtual.map(() => []),
  };
  const notCompared: NotCompared[] = [];
  const found: Difference[] = [];
  const filesOnRealTimers = new Set<string>();
  let compared = 0;
  for (const history of historiesOf(evidence)) {
    const { id, subject, real, virtual } = history;
    for (const clock of ['real', 'virtual'] as const) {
      history[clock].forEach(
        (each, run) => each?.status === 'failed' && failures[clock][run]?.push(id),
      );
    }
    const isTest = subject.level === 'test';
    if (isTest && given(real).some(({ status }) => status !== 'missing'))
      filesOnRealTimers.add(subject.file);

    // Only the failure itself shows that a test got as far as `scope`. Its text does not.
    const needsClock = given(real).some(({ message = '' }) => NO_SCOPE.test(message));
    const difference = needsClock ? undefined : differenceIn(history);
    const reason = needsClock ? 'needsClock' : difference ? undefined : doubtAbout(history);
    if (difference) found.push(difference);
    if (reason) notCompared.push({ id, subject, reason });
    else if (isTest && given(real).some(hasRun) && given(virtual).some(hasRun)) compared++;
  }

  // A test that fails for want of `scope` can keep others from running on real timers: those in
  // its file, or those of a command after `&&`.
  const needing = notCompared.filter(({ reason }) => reason === 'needsClock');
  const filesNeeding = new Set(needing.map(({ subject }) => subject.file));
  const differences = found.filter(({ id, subject, real, virtual }) => {
    const isBehind = filesNeeding.has(subject.file) || !filesOnRealTimers.has(subject.file);
    const isExcused =
      needing.length > 0 && isBehind && !hasRun(real) && virtual.status === 'passed';
    if (isExcused) notCompared.push({ id, subject, reason: 'needsClock' });
    return !isExcused;
  });
  return { compared, differences, notCompared, failures };
}
