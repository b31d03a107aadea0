/** Compares what no single test shows: the exit code, and whether a run ever passes. */
import { differenceIn, type Comparison, type Difference } from './differences';
import type { Evidence, Result, Subject } from './history';

export const WHOLE_RUN: Pick<Difference, 'id'> & { subject: Subject } = {
  id: 'the whole run',
  subject: { level: 'file', file: '', titles: [], repeat: 0 },
};

interface Ending {
  code: number;
  failed: string[];
}

export interface WholeRun {
  difference?: Difference;
  /** A virtual run's exit code needs explaining, and failing tests hide that of each real run. */
  isInDoubt: boolean;
}

/** The real runs that a virtual run's exit code can be held against, and whether one of them agrees. */
function peersOf({ code, failed }: Ending, real: Ending[]): { peers: Ending[]; agrees: boolean } {
  const twins = real.filter((each) => each.failed.join() === failed.join());
  if (twins.length > 0) return { peers: twins, agrees: twins.some((each) => each.code === code) };
  // Other tests failed, so the codes may differ. But a run should fail when a test does, and only then.
  const hasFailures = failed.length > 0;
  const peers = real.filter((each) => each.failed.length > 0 === hasFailures);
  const agrees = code > 0 === hasFailures || peers.some((each) => each.code > 0 === code > 0);
  return { peers, agrees };
}

function resultOf({ code, failed }: Ending): Result {
  if (code === 0) return { status: 'passed' };
  const though = failed.length === 0 ? ', though no test fails' : '';
  return { status: 'failed', message: `It exits with code ${code}${though}.` };
}

export function compareWholeRuns(evidence: Evidence, comparison: Comparison): WholeRun {
  const endingsOn = (clock: keyof Evidence): (Ending | undefined)[] =>
    evidence[clock].map(({ exit, only }, run) =>
      only ? undefined : { code: exit.code, failed: comparison.failures[clock][run] ?? [] },
    );
  const [real, virtual] = [endingsOn('real').filter((each) => !!each), endingsOn('virtual')];

  const odd = virtual.flatMap((ending, run) => {
    const { peers, agrees } = ending ? peersOf(ending, real) : { peers: [], agrees: true };
    return ending && !agrees ? [{ ending, run, peer: peers[0] }] : [];
  });
  const shown = odd.filter(({ peer }) => peer);
  const [first] = shown;
  if (first?.peer) {
    const results = { real: resultOf(first.peer), virtual: resultOf(first.ending) };
    const isSteady = shown.length === virtual.filter(Boolean).length;
    const shownBy = shown.map(({ run }) => run);
    return { difference: { ...WHOLE_RUN, ...results, shownBy, isSteady }, isInDoubt: false };
  }

  // Each flaky test may be excused, while on one clock there is always some that fails.
  const flaky = new Set(
    comparison.notCompared.flatMap(({ id, reason }) => (reason === 'flaky' ? id : [])),
  );
  const colourOf = (ending: Ending | undefined): Result | undefined =>
    ending?.failed.some((id) => flaky.has(id))
      ? { status: 'failed', message: 'In each run, one of the flaky tests fails.' }
      : ending && { status: 'passed' };
  const difference = differenceIn({
    ...WHOLE_RUN,
    real: real.map(colourOf),
    virtual: virtual.map(colourOf),
  });
  return {
    difference: difference && { ...difference, isSteady: false },
    isInDoubt: odd.length > 0,
  };
}
