import type { AnyRecord } from '../../helpers/contract/wire/records';

export interface Saving {
  /** Waiting that no longer lengthens the run. */
  savedMs: number;
  /** Our own work, which does. */
  costMs: number;
}

/** When one thread of the runner was at work, and what it saved. */
export class Thread implements Saving {
  from = Infinity;
  to = -Infinity;
  savedMs = 0;
  costMs = 0;

  add(record: AnyRecord): void {
    this.from = Math.min(this.from, record.at ?? Infinity);
    this.to = Math.max(this.to, record.at ?? -Infinity);
    if (record.type === 'cost') this.costMs += record.ms;
    if (record.type !== 'end') return;
    this.savedMs += record.savedMs;
    for (const { kind, ms } of record.waits) if (kind === 'catchUp') this.costMs += ms;
  }
}

/**
 * Estimates by how much the whole run was shortened. Summing would not do: what two workers skip
 * side by side is saved only once. Threads that overlap in time show how many workers there were.
 */
export function estimateSaving(threads: Thread[]): Saving {
  const workers: { freeAt: number; savedMs: number }[] = [];
  for (const { from, to } of threads.sort((a, b) => a.from - b.from || 0)) {
    const worker = workers.find(({ freeAt }) => freeAt <= from);
    if (worker) worker.freeAt = Math.max(worker.freeAt, to);
    else workers.push({ freeAt: to, savedMs: 0 });
  }
  // On real timers, each thread would go to the worker that is free first.
  for (const { savedMs } of threads) {
    workers.reduce((a, b) => (b.savedMs < a.savedMs ? b : a)).savedMs += savedMs;
  }
  return {
    savedMs: Math.max(0, ...workers.map(({ savedMs }) => savedMs)),
    costMs: threads.reduce((sum, { costMs }) => sum + costMs, 0) / (workers.length || 1),
  };
}
