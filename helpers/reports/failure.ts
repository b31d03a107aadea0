/** The notes that go under a failure. */
import { show } from '../contract/api/validation';
import type { Policy } from '../contract/policy';
import { formatMs } from './format';

export interface Circumstances {
  currentTime: number;
  policy: Policy;
  clock: 'exact' | 'natural';
}

export function hasStack(error: unknown): error is { stack: string } {
  return typeof error === 'object' && typeof (error as Error | null)?.stack === 'string';
}

export const describeError = (error: unknown): string =>
  hasStack(error) ? error.stack : show(error);

/** The mildest change that would bring the test closer to real timers. */
export function likelyCure({ policy, clock }: Circumstances): string {
  if (!policy.runsOnRealTimers) {
    return 'To run it on real timers, remove its use of scope and put // @real-time above it.';
  }
  return clock === 'exact'
    ? 'Work takes no time on this clock. If the test passes with VIRTUAL_TIME=off, ' +
        'put // @virtual-time clock=natural above it, or else // @real-time.'
    : 'If the test passes with VIRTUAL_TIME=off, put // @real-time above it.';
}

export const failureNote = (test: Circumstances): string =>
  `virtual-time: failed after ${formatMs(test.currentTime)} of virtual time. ${likelyCure(test)}`;

export const seedNote = (seed: number): string =>
  `virtual-time: the timing was disturbed on purpose. Replay with VIRTUAL_TIME_SEED=${seed}.`;
