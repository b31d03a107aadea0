/** Drops ever smaller slices of `items` while the rest still fails, until no single one can go. */
export async function shrink<T>(items: T[], fails: (items: T[]) => Promise<boolean>): Promise<T[]> {
  let kept = items;
  let size = kept.length;
  while (kept.length > 0) {
    const before = kept.length;
    for (let start = 0; start < kept.length;) {
      const candidate = kept.toSpliced(start, size);
      if (await fails(candidate)) kept = candidate;
      else start += size;
    }
    if (size === 1 && kept.length === before) break;
    size = Math.ceil(size / 2);
  }
  return kept;
}
