import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { AnyRecord, TestRecord, Wait, WaitKind } from '../../helpers/contract/wire/records';
import { recordsOf } from '../session/records';
import { estimateSaving, Thread, type Saving } from './saving';

const SLOWEST = 10;
/** A shorter wait is not worth anybody's work. */
const NOTEWORTHY_MS = 20;

export interface Share {
  kind: WaitKind | 'computing';
  name: string;
  ms: number;
}

export interface SlowTest extends Pick<TestRecord, 'file' | 'line' | 'title' | 'hook'> {
  waitedMs: number;
  /** The longest of its waits. */
  reason: Wait;
}

/** Sums up a run's records as it reads them, so that a suite of any size fits in memory. */
export class Summary {
  readonly tests = { virtual: 0, optedOut: 0, off: 0 };
  usesBrowser = false;
  skippedMs = 0;
  damagedRecords = 0;
  readonly slowest: SlowTest[] = [];
  readonly saving: Saving;
  private readonly byName = new Map<string, Share>();

  constructor(folder: string) {
    const countDamage = (): void => void this.damagedRecords++;
    const names = readdirSync(folder).sort();
    const threads = names.map((name) => {
      const thread = new Thread();
      for (const record of recordsOf<AnyRecord>(path.join(folder, name), countDamage)) {
        thread.add(record);
        if (record.type === 'end') this.add(record);
      }
      return thread;
    });
    this.saving = estimateSaving(threads);
  }

  private add(record: TestRecord): void {
    const { file, line, title, hook, clock, page, realMs, skippedMs, waits } = record;
    if (!hook) this.tests[clock]++;
    this.usesBrowser ||= page === true;
    this.skippedMs += skippedMs;
    const waitedMs = waits.reduce((sum, { ms }) => sum + ms, 0);
    this.spend('computing', 'computing', Math.max(0, realMs - waitedMs));
    for (const { kind, name, ms } of waits) this.spend(kind, kind === 'io' ? 'I/O' : name, ms);

    if (waitedMs < (this.slowest[SLOWEST - 1]?.waitedMs ?? NOTEWORTHY_MS)) return;
    const reason = waits.reduce((longest, wait) => (wait.ms > longest.ms ? wait : longest));
    this.slowest.push({ file, line, title, hook, waitedMs, reason });
    this.slowest.sort((a, b) => b.waitedMs - a.waitedMs).splice(SLOWEST);
  }

  /** Where the real time of tests and hooks went, from the largest part. */
  get shares(): Share[] {
    return [...this.byName.values()].sort((a, b) => b.ms - a.ms);
  }

  private spend(kind: Share['kind'], name: string, ms: number): void {
    const share = this.byName.get(name) ?? { kind, name, ms: 0 };
    share.ms += ms;
    this.byName.set(name, share);
  }
}
