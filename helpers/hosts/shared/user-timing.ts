import type { Patches } from './patches';

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** `performance.now`, and the marks and measures that read it. The methods are `owner`'s. */
export function patchUserTiming(
  performance: object,
  patches: Patches,
  now: () => number,
  owner = performance,
): void {
  patches.wrap(owner, 'now', () => () => now());
  patches.wrap(owner, 'mark', (mark) => (...args) => {
    const options = args[1] ?? {};
    if (args.length > 0 && isRecord(options)) {
      args[1] = { ...options, startTime: options.startTime ?? now() };
    }
    return mark.apply(performance, args);
  });
  patches.wrap(owner, 'measure', (measure) => (...args) => {
    const [, start = {}, end] = args;
    const options = isRecord(start) ? start : { start };
    const hasEnd = (end ?? options.end ?? options.duration) !== undefined;
    if (args.length > 0 && !hasEnd) args[1] = { ...options, end: now() };
    return measure.apply(performance, args);
  });
}
