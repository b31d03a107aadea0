/** What each seed does to a run as a whole: its files, their order and the time zone. */
import { hashText } from '../../helpers/common/hash';
import type { Disturbance } from '../../helpers/contract/api/types';
import { ZONES } from '../../helpers/contract/wire/plan';
import { OVERSHOOT, SEEDS } from '../limits';
import type { TestPath } from '../runners/protocol';
import type { Test } from './results';
import type { Trial } from './runs';

/** Files and blocks stay whole, as no runner can leave one and come back. */
function shuffled(paths: TestPath[], seed: number): TestPath[] {
  const ranksOf = (path: TestPath): number[] =>
    path.map((_, depth) => hashText(path.slice(0, depth + 1).join('\0'), seed));
  const compare = (a: number[], b: number[]): number =>
    a.map((rank, depth) => rank - (b[depth] ?? 0)).find(Boolean) ?? 0;
  return paths
    .map((path) => ({ path, ranks: ranksOf(path) }))
    .sort((a, b) => compare(a.ranks, b.ranks))
    .map(({ path }) => path);
}

export class Seeds {
  /** The files in which a test met anything that a plan can disturb. */
  private readonly busy: string[];
  private readonly salt = Date.now();

  constructor(
    private readonly tests: Test[],
    private readonly kinds: Disturbance[],
    private readonly maxDelayMs: number,
  ) {
    // A reading of the clock is where a date would show.
    const isBusy = ({ trace }: Test): boolean =>
      kinds.some((kind) => trace?.met?.[kind === 'dates' ? 'clock' : kind]);
    this.busy = [...new Set(tests.filter(isBusy).map(({ file }) => file))];
  }

  /** A small suite gets many seeds, and a large one few. With nothing busy, more would add little. */
  countFor(wanted: number | undefined): number {
    const { least, most, fileRuns } = SEEDS;
    if (wanted) return wanted;
    const affordable = this.busy.length > 0 ? Math.floor(fileRuns / this.busy.length) : least;
    return Math.min(most, Math.max(least, affordable));
  }

  /**
   * Of each four seeds, the first has another order and the even ones another zone. A failure of
   * those kinds hides any other, so the third has neither. Gives nothing if there is nothing to try.
   */
  trial(value: number): Trial | undefined {
    const { tests, kinds, salt } = this;
    const isZoned = kinds.includes('zones') && value % 2 === 0;
    const isReordered = kinds.includes('order') && value % 4 === 1;
    const takesAll = (isZoned || isReordered) && value <= SEEDS.most;
    const files =
      takesAll && (value <= SEEDS.least || this.busy.length === 0) ? undefined : this.busy;
    if (files?.length === 0) return undefined;

    const paths = tests.filter(({ file }) => files?.includes(file) ?? true).map(({ path }) => path);
    const met = tests.flatMap(({ trace }) => (trace?.met ? [[trace.id, trace.met] as const] : []));
    const longestMs = this.maxDelayMs * OVERSHOOT;
    return {
      files,
      // Reversed, every two tests have met in both orders.
      order: !isReordered ? undefined : value === 1 ? paths.reverse() : shuffled(paths, value),
      zone: isZoned ? ZONES[(value / 2 - 1) % ZONES.length] : undefined,
      seed: { value, kinds, longestMs, salt, met: Object.fromEntries(met) },
    };
  }
}
