/** Compares what no single test shows: the exit code, and whether a run ever passes. */
import { differenceIn, type Comparison, type Difference } from './differences';
import type { Evidence, Result, Subject } from './history';

export const WHOLE_RUN: Pick<Difference, 'id'> & { subject: Subject } = {
  id: 'the whole run',
  subject: { level: 'file', file: '', titles: [], repeat: 0 },
};

/** How a run of the whole suite ended. */
interface Ending {
  code: number;
  /** The ids of all that failed in it. */
  failed: string[];
}

interface WholeRun {
  difference?: Difference;
  /** A virtual run's exit code needs explaining, and failing tests hide that of each real run. */
  isInDoubt: boolean;
}

/** The real runs that a virtual run's exit code can be held against, and whether one of them agrees. */
function peersOf({ code, failed }: Ending, real: Ending[]): { peers: Ending[]; agrees: boolean } {
  const sameFailures = real.filter((each) => each.failed.join() === failed.join());
  if (sameFailures.length > 0)
    return { peers: sameFailures, agrees: sameFailures.some((each) => each.code === code) };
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
    if (!ending) return [];
    const { peers, agrees } = peersOf(ending, real);
    return agrees ? [] : [{ ending, run, peer: peers[0] }];
  });
  const shown = odd.filter(({ peer }) => peer);
  const [first] = shown;
  if (first?.peer) {
    const results = { real: resultOf(first.peer), virtual: resultOf(first.ending) };
    const isSteady = shown.length === virtual.filter(Boolean).length;
    const shownBy = shown.map(({ run }) => run);
    return { difference: { ...WHOLE_RUN, ...results, shownBy, isSteady }, isInDoubt: false };
  }

  // Flaky tests are excused one by one. It is still a change if, on one clock only, some fail in every run.
  const flaky = new Set(
    comparison.notCompared.flatMap(({ id, reason }) => (reason === 'flaky' ? id : [])),
  );
  const failsByFlakiness = (ending: Ending | undefined): Result | undefined =>
    ending?.failed.some((id) => flaky.has(id))
      ? { status: 'failed', message: 'In each run, one of the flaky tests fails.' }
      : ending && { status: 'passed' };
  const difference = differenceIn({
    ...WHOLE_RUN,
    real: real.map(failsByFlakiness),
    virtual: virtual.map(failsByFlakiness),
  });
  return {
    difference: difference && { ...difference, isSteady: false },
    isInDoubt: odd.length > 0,
  };
}
