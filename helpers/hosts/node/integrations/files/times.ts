import type { Stats } from 'node:fs';
import type { VirtualTime } from '../../../../run/virtual-time';
import { builtin, fs, native, sleepSync } from '../../natives';
import { FileStamps, type Field } from './stamps';
import {
  readTime,
  TIME_SLOTS,
  type After,
  type Plan,
  type Stamper,
  type StatValues,
} from './writes';

const path = builtin('node:path');

type Stat = 'statSync' | 'lstatSync';

/** Where the binding's arrays of stats say which file it is. */
const [DEVICE_SLOT, INODE_SLOT] = [0, 7];
const CREATED: Field[] = ['atimeMs', 'mtimeMs', 'ctimeMs', 'birthtimeMs'];
const WRITTEN: Field[] = ['mtimeMs', 'ctimeMs'];
const CHANGED: Field[] = ['ctimeMs'];

/** Dates files as they are written, and translates their stats. */
export class FileTimes implements Stamper {
  private readonly stamps: FileStamps;
  private wantsRawStats = false;

  constructor(
    private readonly time: VirtualTime,
    startedAt: number,
  ) {
    this.stamps = new FileStamps(startedAt);
  }

  noteOffset(): void {
    this.stamps.noteOffset(native.dateNow(), this.time.peekWall());
  }

  exists(file: unknown): boolean {
    return this.rawStats(file) !== undefined;
  }

  created(file: unknown): void {
    this.stamp(file, CREATED, 'lstatSync');
    this.entryChanged(file);
  }

  written(file: unknown): void {
    this.stamp(file, WRITTEN);
  }

  changed(file: unknown): void {
    this.stamp(file, CHANGED);
  }

  moved(file: unknown): void {
    this.stamp(file, CHANGED, 'lstatSync');
    this.entryChanged(file);
  }

  entryChanged(file: unknown): void {
    this.stamp(path.dirname(String(file)), WRITTEN);
  }

  onSetTimes(file: unknown, stat: Stat): After {
    this.beginWrite();
    return () => this.keepAsSet(this.rawStats(file, stat));
  }

  onWrite(plan: Plan, args: unknown[]): After {
    let blur = this.beginWrite();
    // With no file to record, the kernel's clock has to move on first.
    for (; blur > 0 && !plan; blur = this.beginWrite()) sleepSync(blur);
    const after = blur > 0 ? plan?.(args, this) : undefined;
    if (!after) return this.endWrite;
    return (result) => {
      this.endWrite();
      after(result);
    };
  }

  private beginWrite(): number {
    const { time } = this;
    const skipped = time.isFlowing ? time.skipped : undefined;
    return this.stamps.beginWrite(native.dateNow(), time.peekWall(), skipped);
  }

  private readonly endWrite = (): void => this.stamps.endWrite(native.dateNow());

  private stamp(file: unknown, fields: Field[], stat: Stat = 'statSync'): void {
    const stats = this.rawStats(file, stat);
    if (!stats?.isFile() && !stats?.isDirectory() && !stats?.isSymbolicLink()) return;
    const now = this.time.peekWall();
    this.stamps.noteOffset(native.dateNow(), now);
    for (const field of fields) this.stamps.record(keyOf(stats), field, stats[field], now);
  }

  private keepAsSet(stats: Stats | undefined): void {
    if (!stats) return;
    const key = keyOf(stats);
    this.stamps.record(key, 'atimeMs', stats.atimeMs, stats.atimeMs);
    this.stamps.record(key, 'mtimeMs', stats.mtimeMs, stats.mtimeMs);
    this.stamps.record(key, 'ctimeMs', stats.ctimeMs, this.time.peekWall());
  }

  private rawStats(file: unknown, stat: Stat = 'statSync'): Stats | undefined {
    this.wantsRawStats = true;
    try {
      return typeof file === 'number'
        ? fs.fstatSync(file)
        : fs[stat](file as string, { throwIfNoEntry: false });
    } catch {
      return undefined; // The user's own call reports what is wrong with the file.
    } finally {
      this.wantsRawStats = false;
    }
  }

  translate(values: StatValues): void {
    if (this.wantsRawStats) return;
    const cast = typeof values[0] === 'bigint' ? BigInt : Number;
    const key = keyOf({ dev: Number(values[DEVICE_SLOT]), ino: Number(values[INODE_SLOT]) });
    const realDate = native.dateNow();
    this.noteOffset();
    for (const field of CREATED) {
      const slot = TIME_SLOTS[field];
      const real = readTime(values, slot);
      const shown = this.stamps.toVirtual(key, field, real, realDate);
      if (shown === real) continue;
      const seconds = Math.floor(shown / 1e3);
      values[slot] = cast(seconds);
      values[slot + 1] = cast(Math.round((shown - seconds * 1e3) * 1e6));
    }
  }
}

const keyOf = ({ dev, ino }: Pick<Stats, 'dev' | 'ino'>): string => `${dev}:${ino}`;
