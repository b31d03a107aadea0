import type { Timer } from '../clock/timer';
import type { TestRun } from '../run/test-run';
import { formatCount, formatList, formatMs, formatTimer } from './timers';

export interface LateTimer {
  timer: Timer;
  lateMs: number;
}

export interface Race {
  run: number;
  runs: number;
  seed: number;
  /** Absent if the same timings did not fail again. */
  lateTimers: LateTimer[] | undefined;
}

function describeCause(test: TestRun, { lateTimers }: Race): string {
  if (!lateTimers) return 'The same timings then passed, so the runs depend on something else too.';
  const format = ({ timer, lateMs }: LateTimer): string =>
    `${formatTimer(timer, test.runtime.host)} fired ${formatMs(lateMs)} late`;
  return (
    formatList('This is all it takes', lateTimers, format) ??
    'It then failed with no timer late, so one run leaves state behind for the next.'
  );
}

export function describeRace(test: TestRun, race: Race | undefined): string {
  if (!race) return 'scope.explore: the first run failed, with no timer late.';
  const { run, runs, seed } = race;
  return [
    `scope.explore: run ${formatCount(run)} of ${formatCount(runs)} failed, under seed ${seed}.`,
    describeCause(test, race),
    `Replay it with VIRTUAL_TIME_SEED=${seed}, or pass { seed: ${seed} } as the third argument.`,
  ].join('\n');
}
