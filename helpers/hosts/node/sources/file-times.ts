/**
 * A file written at virtual time T stats as T. This sits on Node's `fs` binding, which the sync,
 * callback and promise functions, streams and wrappers such as graceful-fs all go through.
 */
import type { Stats } from 'node:fs';
import type { VirtualTime } from '../../../run/virtual-time';
import { builtin, internalBinding, native } from '../natives';
import type { Method, Patches } from '../patches';
import { beforeCall } from '../work/work';
import { FileStamps, type Field } from './file-stamps';

const { statSync, lstatSync, fstatSync, constants } = builtin('node:fs');
const path = builtin('node:path');

/** Where the binding's arrays hold each value. A time is seconds, then nanoseconds. */
const SLOTS = { dev: 0, ino: 7, atimeMs: 10, mtimeMs: 12, ctimeMs: 14, birthtimeMs: 16 };
const FIELDS = 18;
const CREATED: Field[] = ['atimeMs', 'mtimeMs', 'ctimeMs', 'birthtimeMs'];
const WRITTEN: Field[] = ['mtimeMs', 'ctimeMs'];
const CHANGED: Field[] = ['ctimeMs'];

/** Looks at a call before it runs, and returns what to do once it has succeeded. */
type Observer = (args: unknown[]) => ((result: unknown) => void) | undefined;

interface Request {
  oncomplete?: Method;
}

function observed(original: Method, observe: Observer): Method {
  return function (...args) {
    const after = observe(args);
    if (!after) return original.apply(this, args);

    // A callback's request is an object, and a symbol asks for a promise. Its place varies.
    const request = args.find(
      (arg) => typeof arg === 'symbol' || (arg as Request | undefined)?.oncomplete,
    ) as Request | undefined;
    const oncomplete = request?.oncomplete;
    if (oncomplete) {
      request.oncomplete = function (...results) {
        if (!results[0]) after(results[1]);
        return oncomplete.apply(this, results);
      };
    }
    const result = original.apply(this, args);
    // This reaction is the first, so it runs before the caller's, and adds no tick to it.
    if (typeof request === 'symbol')
      (result as Promise<unknown> | undefined)?.then(after, () => undefined);
    else if (!oncomplete) after(result);
    return result;
  };
}

export class FileTimes {
  private readonly stamps = new FileStamps(native.dateNow());
  private wantsRawStats = false;

  constructor(
    private readonly time: VirtualTime,
    patches: Patches,
  ) {
    const binding = internalBinding('fs');
    const observe = (names: string, observer: Observer): void => {
      for (const name of names.split(' ')) {
        patches.wrap(binding, name, (original) =>
          observed(original, (args) => (time.wantsRealTimers() ? undefined : observer(args))),
        );
      }
    };
    const touches =
      (fields: Field[]): Observer =>
      ([file]) =>
      () =>
        this.stamp(file, fields);

    observe('stat lstat fstat', () => (this.wantsRawStats ? undefined : this.translate));
    observe('writeBuffer writeBuffers writeString ftruncate', touches(WRITTEN));
    observe('chmod fchmod chown fchown', touches(CHANGED));
    observe(
      'utimes futimes',
      ([file]) =>
        () =>
          this.keepAsSet(this.rawStats(file)),
    );
    observe(
      'lutimes',
      ([file]) =>
        () =>
          this.keepAsSet(this.rawStats(file, lstatSync)),
    );
    observe('open openFileHandle', ([file, flags]) => this.opening(file, Number(flags)));
    observe('writeFileUtf8', ([file]) => this.opening(file));
    observe('copyFile', ([, file]) => this.opening(file));
    observe('mkdir', ([file]) => this.opening(file, constants.O_CREAT));
    observe('mkdtemp', () => (file) => this.created(file));
    observe(
      'symlink',
      ([, file]) =>
        () =>
          this.created(file),
    );
    observe(
      'unlink rmdir rmSync',
      ([file]) =>
        () =>
          this.entryChanged(file),
    );
    observe(
      'link',
      ([, file]) =>
        () =>
          this.moved(file),
    );
    observe('rename', ([from, to]) => () => {
      this.entryChanged(from);
      this.moved(to);
    });
    if (binding?.WriteFileJob) this.observeWholeFileWrites(patches);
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

  /** From Node 26 these skip the binding's functions. */
  private observeWholeFileWrites(patches: Patches): void {
    const fs = builtin('node:fs');
    const observe = (file: unknown): ReturnType<Observer> =>
      typeof file === 'string' && !this.time.wantsRealTimers() ? this.opening(file) : undefined;
    patches.wrap(fs, 'writeFile', (original) => (...args) => {
      const [after, callback] = [observe(args[0]), args.at(-1)];
      if (!after || typeof callback !== 'function') return original(...args);
      return original(...args.slice(0, -1), (error: unknown) => {
        if (!error) after(undefined);
        (callback as Method)(error);
      });
    });
    for (const name of ['writeFile', 'appendFile']) {
      patches.wrap(fs.promises, name, (original) => (...args) => {
        const after = observe(args[0]);
        return (original(...args) as Promise<unknown>).then(after);
      });
    }
  }

  private opening(
    file: unknown,
    flags = constants.O_CREAT | constants.O_TRUNC,
  ): ReturnType<Observer> {
    if (flags & constants.O_CREAT && !this.rawStats(file)) return () => this.created(file);
    return flags & constants.O_TRUNC ? () => this.stamp(file, WRITTEN) : undefined;
  }

  private created(file: unknown): void {
    this.stamp(file, CREATED, lstatSync);
    this.entryChanged(file);
  }

  private moved(file: unknown): void {
    this.stamp(file, CHANGED, lstatSync);
    this.entryChanged(file);
  }

  private entryChanged(file: unknown): void {
    this.stamp(path.dirname(String(file)), WRITTEN);
  }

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
