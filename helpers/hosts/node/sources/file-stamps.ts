export type Field = 'atimeMs' | 'mtimeMs' | 'ctimeMs' | 'birthtimeMs';

/** The kernel's clock for files lags the real one by up to a tick: 16 ms at worst, on Windows. */
const TICK_MS = 16;
const MOST_OFFSETS = 1000;

/**
 * What each time that the kernel has put on a file means in virtual time. A log of offsets is not
 * enough, as many skips fit into one tick of the kernel's clock. So writes are recorded per file as
 * they happen, and the log serves only those that we did not see, such as a child process's.
 */
export class FileStamps {
  private readonly files = new Map<string, Partial<Record<Field, [real: number, shown: number]>>>();
  private readonly offsets: { since: number; offset: number }[] = [];

  constructor(private readonly startedAt: number) {}

  noteOffset(realDate: number, virtualDate: number): void {
    const { offsets } = this;
    const offset = virtualDate - realDate;
    if (Math.abs(offset - (offsets.at(-1)?.offset ?? 0)) <= 1) return;
    if (offsets.push({ since: realDate, offset }) > MOST_OFFSETS) offsets.shift();
  }

  record(file: string, field: Field, real: number, shown: number): void {
    const stamps = this.files.get(file) ?? {};
    stamps[field] = [real, shown];
    this.files.set(file, stamps);
  }

  toVirtual(file: string, field: Field, real: number, realDate: number): number {
    const known = this.files.get(file)?.[field];
    if (known?.[0] === real) return known[1];
    if (real < this.startedAt || real > realDate + TICK_MS) return real;
    const offset = this.offsets.findLast(({ since }) => since <= real + TICK_MS)?.offset ?? 0;
    // Recorded, so that a later entry in the log cannot change the answer.
    this.record(file, field, real, real + offset);
    return real + offset;
  }
}
