import { DAY, HOUR, SECOND, pointOf, type Boundary, type Step } from '../contract/wire/plan';
import { formatCount, formatList, formatMs } from './format';

/** One thing that a seed did. */
interface Incident {
  step: Step;
  /** For a swap, the timer's delay. */
  limit?: number;
  /** What it was done to, such as `fs.stat`. For a date, the boundary. */
  subject: string;
  location: string | undefined;
  /** The test's line that led there. */
  caller?: string;
}

export interface Race {
  run: number;
  runs: number;
  seed: number;
  /** Absent if the same timings did not fail again. */
  causes: string[] | undefined;
}

const BOUNDARY_NAMES: Record<Boundary, string> = {
  second: 'the end of a second',
  day: 'midnight',
  utcDay: 'midnight UTC',
  month: 'the end of a month, on 31 January',
  year: 'the end of a year',
  dstOn: 'the start of daylight saving time',
  dstOff: 'the end of daylight saving time',
};

function describeStart(boundary: Boundary, lead: number): string {
  const name = BOUNDARY_NAMES[boundary];
  if (lead >= HOUR) return `the test ran ${lead === DAY ? 'a day' : 'an hour'} before ${name}`;
  if (boundary === 'second' && lead % SECOND === 0) return 'the test started on a whole second';
  return `the test started ${formatMs(lead)} before ${name}`;
}

export function describeIncident({ step, limit, subject, location, caller }: Incident): string {
  const [key, size] = step;
  const what =
    (location ? `${subject} at ${location}` : subject) + (caller ? ` (from ${caller})` : '');
  const ms = formatMs(size);
  switch (pointOf(key)) {
    case 'fire':
      return `${what} fired ${ms} late, as the loop stalled`;
    case 'set':
    case 'read':
    case 'queue':
      return `the loop stalled for ${ms} just before ${what}`;
    case 'answer':
      return `the loop stalled for ${ms} as ${what} answered`;
    case 'start':
    case 'launch':
      return `${what} started ${ms} late`;
    case 'finish':
    case 'reply':
      return `${what} answered ${ms} late`;
    case 'merge':
      return `data for ${what} was read ${ms} late, in one chunk with what followed`;
    case 'split':
      return `data for ${what} came in two chunks, split after byte ${formatCount(size)}`;
    case 'swap':
      return size === limit
        ? `${ms} passed just after ${what}, so it fired ahead of immediates and I/O`
        : `the loop stalled for ${ms} just after ${what}`;
    case 'tick':
      return `the clock ticked just before ${what}, so it was 1 ms ahead of timers and earlier readings`;
    case 'date':
      return describeStart(subject as Boundary, size);
    case 'random':
      return `${what} gave the numbers of sequence ${size}`;
    case 'zone':
      return `the time zone was ${subject}`;
  }
}

function describeCause({ causes }: Race): string {
  if (!causes) return 'The same timings then passed, so the runs depend on something else too.';
  return (
    formatList('This is all it takes', causes, String) ??
    'It then failed undisturbed, so one run leaves state behind for the next.'
  );
}

export const FIRST_RUN_FAILED = 'scope.explore: the first run failed, with nothing disturbed.';

export function describeRace(race: Race): string {
  const { run, runs, seed } = race;
  return [
    `scope.explore: run ${formatCount(run)} of ${formatCount(runs)} failed, under seed ${seed}.`,
    describeCause(race),
    `Replay it with VIRTUAL_TIME_SEED=${seed}, or pass { seed: ${seed} } as the third argument.`,
  ].join('\n');
}
