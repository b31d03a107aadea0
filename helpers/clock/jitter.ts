/** The finalizer of MurmurHash3: each input bit flips about half of the output bits. */
function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export const combine = (hash: number, value: number): number =>
  scramble(scramble(hash) + value + 1);

export function hashText(text: string, seed = 0): number {
  let hash = seed;
  for (let index = 0; index < text.length; index++) hash = combine(hash, text.charCodeAt(index));
  return hash;
}

const ON_TIME_SHARE = 0.4;
const STALL_SHARE = 0.15;
/** Ordinary lateness reaches this part of a full stall. */
const ORDINARY_PART = 1 / 20;

/** How late the `nth` timer of a given delay wants to be. */
export type Lateness = (delay: number, nth: number) => number;

/**
 * A hash, not a stream of random numbers: an extra timer of another delay then changes nothing
 * for the rest, which keeps replays and shrinking stable.
 */
export function seededLateness(seed: number, mostMs: number): Lateness {
  return (delay, nth) => {
    const hash = combine(combine(seed, delay), nth);
    const kind = hash / 2 ** 32;
    if (kind < ON_TIME_SHARE) return 0;
    const range = kind >= 1 - STALL_SHARE ? mostMs : mostMs * ORDINARY_PART;
    return Math.min(Math.floor(mostMs), Math.ceil((scramble(hash + 1) / 2 ** 32) * range));
  };
}

/** Makes timers late. None overtakes a timer that was set before it with no longer a delay. */
export class Jitter {
  private readonly countByDelay = new Map<number, number>();
  /** For each delay, when the last timer of no longer a delay fires. Both ascend. */
  private readonly bounds: { delay: number; firesAt: number }[] = [];

  constructor(private readonly lateness: Lateness) {}

  /** The lateness of a timer set at `from`. */
  next(from: number, delay: number): number {
    const nth = this.countByDelay.get(delay) ?? 0;
    this.countByDelay.set(delay, nth + 1);

    const { bounds } = this;
    const index = this.countUpTo(delay);
    const earliest = bounds[index - 1]?.firesAt ?? 0;
    const firesAt = Math.max(earliest, from + delay + this.lateness(delay, nth));
    if (firesAt > earliest) {
      const start = bounds[index - 1]?.delay === delay ? index - 1 : index;
      let end = index;
      while ((bounds[end]?.firesAt ?? Infinity) <= firesAt) end++;
      bounds.splice(start, end - start, { delay, firesAt });
    }
    return firesAt - from - delay;
  }

  private countUpTo(delay: number): number {
    let low = 0;
    let high = this.bounds.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.bounds[middle]?.delay ?? 0) <= delay) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
