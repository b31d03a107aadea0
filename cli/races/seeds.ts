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
  readonly count: number;
  /** How many seeds each file gets. One whose tests met nothing that a plan can disturb has none. */
  private readonly shares = new Map<string, number>();
  private readonly salt = Date.now();

  /** By default a small suite gets many seeds, and a large one only the few that its tests can use. */
  constructor(
    private readonly tests: Test[],
    private readonly kinds: Disturbance[],
    private readonly maxDelayMs: number,
    wanted: number | undefined,
  ) {
    const { least, ifVaried, most, fileRuns } = SEEDS;
    // A reading of the clock is where a date would show.
    const busy = tests.filter(({ trace }) =>
      kinds.some((kind) => trace?.met?.[kind === 'dates' ? 'clock' : kind]),
    );
    const affordable = Math.min(most, fileRuns / new Set(busy.map(({ file }) => file)).size);
    for (const { file, trace: { met = {} } = {} } of busy) {
      // The first seeds take each kind twice, and each of them draws other random numbers.
      const needed = met.random || 2 * Object.keys(met).length > least ? ifVaried : least;
      this.shares.set(file, wanted ?? Math.max(needed, affordable, this.shares.get(file) ?? 0));
    }
    this.count = wanted ?? Math.floor(Math.max(least, ...this.shares.values()));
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
    const busy = [...this.shares].flatMap(([file, share]) => (value <= share ? file : []));
    const files = takesAll && (value <= SEEDS.least || busy.length === 0) ? undefined : busy;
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
