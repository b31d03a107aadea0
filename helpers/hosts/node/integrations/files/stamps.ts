import { FILE_CLOCK_TICK_MS as TICK_MS, REMEMBERED_SKIPS } from '../../limits';

export type Field = 'atimeMs' | 'mtimeMs' | 'ctimeMs' | 'birthtimeMs';

/** A stretch of real time with writes in it, during which the date stood still or flowed. */
interface Span {
  readonly realFrom: number;
  realTo: number;
  readonly shownFrom: number;
  shownTo: number;
  /** The ms skipped before it, if the date flowed. */
  readonly skipped: number | undefined;
}

function continues({ skipped, shownFrom, realFrom }: Span, real: number, shown: number): boolean {
  if (skipped === undefined) return shown === shownFrom;
  return Math.abs(shown - shownFrom - (real - realFrom)) <= 1;
}

/**
 * What each time that the kernel has put on a file means in virtual time.
 *
 * Mostly the span that it falls in tells, which costs a write next to nothing. But many skips fit
 * into one tick of the kernel's clock, so a write just after a skip is recorded for its file. A log
 * of offsets serves the writes that we did not see, such as a child process's.
 */
export class FileStamps {
  private readonly files = new Map<string, Partial<Record<Field, [real: number, shown: number]>>>();
  private readonly offsets: { since: number; offset: number }[] = [];
  private readonly spans: Span[] = [];
  private span: Span | undefined = undefined;
  /** Until then, a stamp could be mistaken for one of the span before. */
  private blurredUntil = 0;

  constructor(private readonly startedAt: number) {}

  /** Call before a write. Returns the real ms until its span alone would date it, if any. */
  beginWrite(real: number, shown: number, skipped: number | undefined): number {
    let { span } = this;
    if (!span || span.skipped !== skipped || !continues(span, real, shown)) {
      this.blurredUntil = (span?.realTo ?? 0) + TICK_MS + 1;
      span = this.span = {
        realFrom: real,
        realTo: real,
        shownFrom: shown,
        shownTo: shown,
        skipped,
      };
    }
    span.realTo = real;
    span.shownTo = shown;
    const blur = Math.max(0, this.blurredUntil - real);
    if (blur === 0 && this.spans.at(-1) !== span) this.spans.push(span);
    return blur;
  }

  endWrite(real: number): void {
    if (this.span) this.span.realTo = real;
  }

  noteOffset(realDate: number, virtualDate: number): void {
    const { offsets } = this;
    const offset = virtualDate - realDate;
    if (Math.abs(offset - (offsets.at(-1)?.offset ?? 0)) <= 1) return;
    if (offsets.push({ since: realDate, offset }) > REMEMBERED_SKIPS) offsets.shift();
  }

  record(file: string, field: Field, real: number, shown: number): void {
    const stamps = this.files.get(file) ?? {};
    stamps[field] = [real, shown];
    this.files.set(file, stamps);
  }

  toVirtual(file: string, field: Field, real: number, realDate: number): number {
    const known = this.files.get(file)?.[field];
    if (known?.[0] === real) return known[1];
    if (real < this.startedAt - TICK_MS || real > realDate + TICK_MS) return real;
    const shown = this.bySpan(real) ?? this.byOffset(real);
    // Recorded, so that a later write cannot change the answer.
    this.record(file, field, real, shown);
    return shown;
  }

  private bySpan(real: number): number | undefined {
    const span = this.spans[this.spans.findLastIndex(({ realTo }) => realTo + 1 <= real) + 1];
    if (!span || real < span.realFrom - TICK_MS) return undefined;
    return Math.min(span.shownTo, span.shownFrom + Math.max(0, real - span.realFrom));
  }

  private byOffset(real: number): number {
    if (real < this.startedAt) return real;
    return real + (this.offsets.findLast(({ since }) => since <= real + TICK_MS)?.offset ?? 0);
  }
}
