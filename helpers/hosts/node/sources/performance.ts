import type { VirtualTime } from '../../../run/virtual-time';
import { builtin, realNow } from '../natives';
import type { Patches } from '../patches';

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** Node's one `performance` object. jsdom's reads it, and so do its animation frames. */
export function patchPerformance(time: VirtualTime, patches: Patches): void {
  const { performance } = builtin('node:perf_hooks');
  // Real reading first, so that no virtual one lies before a reading taken earlier.
  const elapsed = realNow();
  const origin = Math.ceil((performance.now() - elapsed) * 1024) / 1024;
  const now = (): number => origin + time.monotonic();

  patches.wrap(performance, 'now', () => () => now());
  patches.wrap(performance, 'mark', (mark) => (...args) => {
    const options = args[1] ?? {};
    if (args.length > 0 && isRecord(options)) {
      args[1] = { ...options, startTime: options.startTime ?? now() };
    }
    return mark.apply(performance, args);
  });
  patches.wrap(performance, 'measure', (measure) => (...args) => {
    const [, start = {}, end] = args;
    const options = isRecord(start) ? start : { start };
    const hasEnd = (end ?? options.end ?? options.duration) !== undefined;
    if (args.length > 0 && !hasEnd) args[1] = { ...options, end: now() };
    return measure.apply(performance, args);
  });
}
