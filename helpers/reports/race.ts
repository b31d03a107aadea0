import type { TimerInfo } from '../contract/types';
import { formatCount, formatList, formatMs, formatTimer } from './format';

export interface LateTimer {
  timer: TimerInfo;
  lateMs: number;
}

export interface Race {
  run: number;
  runs: number;
  seed: number;
  /** Absent if the same timings did not fail again. */
  lateTimers: LateTimer[] | undefined;
}

function describeCause({ lateTimers }: Race): string {
  if (!lateTimers) return 'The same timings then passed, so the runs depend on something else too.';
  const format = ({ timer, lateMs }: LateTimer): string =>
    `${formatTimer(timer)} fired ${formatMs(lateMs)} late`;
  return (
    formatList('This is all it takes', lateTimers, format) ??
    'It then failed with no timer late, so one run leaves state behind for the next.'
  );
}

export function describeRace(race: Race | undefined): string {
  if (!race) return 'scope.explore: the first run failed, with no timer late.';
  const { run, runs, seed } = race;
  return [
    `scope.explore: run ${formatCount(run)} of ${formatCount(runs)} failed, under seed ${seed}.`,
    describeCause(race),
    `Replay it with VIRTUAL_TIME_SEED=${seed}, or pass { seed: ${seed} } as the third argument.`,
  ].join('\n');
}
