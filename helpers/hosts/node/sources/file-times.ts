/** A file written at virtual time T stats as T. */
import type { Stats } from 'node:fs';
import type { VirtualTime } from '../../../run/virtual-time';
import type { Method, Patches } from '../../shared/patches';
import { builtin, internalBinding, native, sleepSync } from '../natives';
import { beforeCall } from '../work/work';
import { FileStamps, type Field } from './file-stamps';
import { observed, observeWrites, type After, type Plan, type Stamper } from './file-writes';

const { statSync, lstatSync, fstatSync } = builtin('node:fs');
const path = builtin('node:path');

/** Where the binding's arrays hold each value. A time is seconds, then nanoseconds. */
const SLOTS = { dev: 0, ino: 7, atimeMs: 10, mtimeMs: 12, ctimeMs: 14, birthtimeMs: 16 };
const FIELDS = 18;
const CREATED: Field[] = ['atimeMs', 'mtimeMs', 'ctimeMs', 'birthtimeMs'];
const WRITTEN: Field[] = ['mtimeMs', 'ctimeMs'];
const CHANGED: Field[] = ['ctimeMs'];

export class FileTimes implements Stamper {
  private readonly stamps = new FileStamps(native.dateNow());
  private wantsRawStats = false;

  constructor(
    private readonly time: VirtualTime,
    patches: Patches,
  ) {
    const binding = internalBinding('fs');
    const observe = (name: string, plan: (args: unknown[]) => After): void =>
      patches.wrap(binding, name, (original) =>
        observed(original, (args) => (time.wantsRealTimers() ? undefined : plan(args))),
      );
    for (const name of ['stat', 'lstat', 'fstat']) {
      observe(name, () => (this.wantsRawStats ? undefined : this.translate));
    }
    for (const name of ['utimes', 'futimes', 'lutimes']) {
      const stat = name === 'lutimes' ? lstatSync : statSync;
      observe(name, ([file]) => {
        this.beginWrite();
        return () => this.keepAsSet(this.rawStats(file, stat));
      });
    }
    observeWrites(patches, (plan, args) => this.onWrite(plan, args));
  }

  noteOffset(): void {
    this.stamps.noteOffset(native.dateNow(), this.time.peekWall());
  }

  /** `fs.watchFile` gets the new and the old stats in one array, by a callback of its own. */
  watchStats(watcher: { onchange?: Method }): void {
    beforeCall(watcher, 'start', () => {
      const { onchange } = watcher;
      watcher.onchange = (status, values) => {
        const stats = values as Float64Array;
        if (!this.time.wantsRealTimers())
          for (const each of [stats.subarray(FIELDS), stats]) this.translate(each);
        return onchange?.call(watcher, status, values);
      };
    });
  }

  exists(file: unknown): boolean {
    return this.rawStats(file) !== undefined;
  }

  created(file: unknown): void {
    this.stamp(file, CREATED, lstatSync);
    this.entryChanged(file);
  }

  written(file: unknown): void {
    this.stamp(file, WRITTEN);
  }

  changed(file: unknown): void {
    this.stamp(file, CHANGED);
  }

  moved(file: unknown): void {
    this.stamp(file, CHANGED, lstatSync);
    this.entryChanged(file);
  }

  entryChanged(file: unknown): void {
    this.stamp(path.dirname(String(file)), WRITTEN);
  }

  private onWrite(plan: Plan, args: unknown[]): After {
    if (this.time.wantsRealTimers()) return undefined;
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

  private stamp(file: unknown, fields: Field[], stat = statSync): void {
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

  private rawStats(file: unknown, stat = statSync): Stats | undefined {
    this.wantsRawStats = true;
    try {
      return typeof file === 'number'
        ? fstatSync(file)
        : stat(file as string, { throwIfNoEntry: false });
    } catch {
      return undefined; // the user's own call reports what is wrong with the file
    } finally {
      this.wantsRawStats = false;
    }
  }

  private readonly translate = (result: unknown): void => {
    if (!ArrayBuffer.isView(result)) return;
    const values = result as unknown as (number | bigint)[];
    const read = (slot: number): number => Number(values[slot]);
    // Most are a runner's looks at source files, which are older than we are.
    if (CREATED.every((field) => this.stamps.predates((read(SLOTS[field]) + 1) * 1e3))) return;
    const cast = typeof values[0] === 'bigint' ? BigInt : Number;
    const key = keyOf({ dev: read(SLOTS.dev), ino: read(SLOTS.ino) });
    const realDate = native.dateNow();
    this.noteOffset();
    for (const field of CREATED) {
      const slot = SLOTS[field];
      const real = read(slot) * 1e3 + read(slot + 1) / 1e6;
      const shown = this.stamps.toVirtual(key, field, real, realDate);
      if (shown === real) continue;
      const seconds = Math.floor(shown / 1e3);
      values[slot] = cast(seconds);
      values[slot + 1] = cast(Math.round((shown - seconds * 1e3) * 1e6));
    }
  };
}

const keyOf = ({ dev, ino }: Pick<Stats, 'dev' | 'ino'>): string => `${dev}:${ino}`;
