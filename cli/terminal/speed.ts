import { LEAST_GAIN } from '../limits';
import { duration } from './text';

export const isGain = (withMs: number, withoutMs: number): boolean =>
  withoutMs >= withMs * LEAST_GAIN;

/** Such as "is 3.2× as fast (12.0 s against 38.4 s)", for a sentence about a whole run. */
export function describeSpeed(withMs: number, withoutMs: number): string {
  const ratio = Math.max(withMs, withoutMs) / Math.max(1, Math.min(withMs, withoutMs));
  const times = `${ratio.toFixed(ratio < 2 ? 2 : 1)}×`;
  const words = withMs <= withoutMs ? `is ${times} as fast` : `takes ${times} as long`;
  return `${words} (${duration(withMs)} against ${duration(withoutMs)})`;
}
