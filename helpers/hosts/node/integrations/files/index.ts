/** A file that is written at virtual time T stats as T. */
import type { NodeIntegration } from '../../kit';
import { FILE_CLOCK_TICK_MS } from '../../limits';
import { internalBinding, native } from '../../natives';
import type { FileTimes } from './times';
import { observe, observeWrites, readTime, TIME_SLOTS, type StatValues } from './writes';

export interface Files {
  /** Turns the times in one of Node's arrays of stats into ours. */
  translate(this: void, stats: unknown): void;
  /** Call before another process or thread may write files. */
  noteOffset(): void;
}

export const files: NodeIntegration<Files> = {
  name: 'files',
  install({ guard, onDisturb, patches, time }) {
    const startedAt = native.dateNow();
    let loaded: FileTimes | undefined;
    const load = (): FileTimes =>
      new (require('./times') as typeof import('./times')).FileTimes(time, startedAt);
    const times = (): FileTimes | undefined =>
      time.wantsRealTimers() ? undefined : (loaded ??= guard(load));

    function translate(stats: unknown): void {
      if (!ArrayBuffer.isView(stats)) return;
      const values = stats as unknown as StatValues;
      // Most are a runner's looks at source files, which are older than we are.
      const isRecent = (slot: number): boolean =>
        readTime(values, slot) >= startedAt - FILE_CLOCK_TICK_MS;
      if (Object.values(TIME_SLOTS).some(isRecent)) times()?.translate(values);
    }

    const binding = internalBinding('fs');
    observe(patches, binding, 'stat lstat fstat', () => translate);
    observe(patches, binding, 'utimes futimes', ([file]) => times()?.onSetTimes(file, 'statSync'));
    observe(patches, binding, 'lutimes', ([file]) => times()?.onSetTimes(file, 'lstatSync'));
    observeWrites(patches, binding, (plan, args) => times()?.onWrite(plan, args));
    onDisturb((disturbance) =>
      (require('./disturb') as typeof import('./disturb')).disturbFiles(disturbance, patches),
    );
    return { translate, noteOffset: () => times()?.noteOffset() };
  },
};
