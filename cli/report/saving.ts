import type { AnyRecord } from '../../helpers/contract/wire/records';

/** What one thread did, and when. */
interface Thread {
  from: number;
  to: number;
  savedMs: number;
  costMs: number;
}

/**
 * Estimates by how much the whole run was shortened. Summing would not do: what two workers skip
 * side by side is saved only once.
 */
export class Saving {
  private readonly threads = new Map<string, Thread>();

  add(thread: string, record: AnyRecord): void {
    const known = this.threads.get(thread) ?? {
      from: Infinity,
      to: -Infinity,
      savedMs: 0,
      costMs: 0,
    };
    this.threads.set(thread, known);
    if (record.at !== undefined) known.from = Math.min(known.from, record.at);
    if (record.at !== undefined) known.to = Math.max(known.to, record.at);
    if (record.type === 'cost') known.costMs += record.ms;
    if (record.type !== 'end') return;
    known.savedMs += record.savedMs;
    for (const { kind, ms } of record.waits) if (kind === 'catchUp') known.costMs += ms;
  }

  /** The waiting that no longer lengthens the run, and our own work that does. */
  get total(): Pick<Thread, 'savedMs' | 'costMs'> {
    const threads = [...this.threads.values()].sort((a, b) => a.from - b.from || 0);
    const lanes: { freeAt: number }[] = [];
    for (const { from, to } of threads) {
      const lane = lanes.find(({ freeAt }) => freeAt <= from);
      if (lane) lane.freeAt = Math.max(lane.freeAt, to);
      else lanes.push({ freeAt: to });
    }
    // On real timers, each thread would go to the worker that is free first.
    const waiting = lanes.map(() => 0);
    for (const { savedMs } of threads) {
      const least = Math.min(...waiting);
      waiting[waiting.indexOf(least)] = least + savedMs;
    }
    const costMs = threads.reduce((sum, each) => sum + each.costMs, 0) / (lanes.length || 1);
    return { savedMs: Math.max(0, ...waiting), costMs };
  }
}
