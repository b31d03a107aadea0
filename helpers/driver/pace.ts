/**
 * The rule for time:
 *
 *   A timer fires when the test is idle, or when its delay has really been spent waiting,
 *   whichever comes first.
 *
 * A test is idle when no microtask, tick or immediate is queued, and no real work is in flight.
 * This file says when that rule applies, and when time has to follow the real clock instead.
 */
import { Activity, type WorkStatus } from '../contract/host';
import type { Policy } from '../contract/policy';

/**
 * - `virtual`: on the timeline, and its waiting is skipped.
 * - `passive`: on the timeline, at real speed.
 * - `synchronous`: has not waited for anything yet, and sees what its work really costs.
 * - `real`: on real timers and the true date.
 */
export type Mode = 'virtual' | 'passive' | 'synchronous' | 'real';

/** What one running test brings to the decision. */
export interface TestFacts {
  mode: Mode;
  clock: 'exact' | 'natural';
  skipWhileConnected: boolean;
  policy: Policy;
  /** `paused`: no timer fires by itself. `advancing`: a call such as `advanceTimeBy` is running. */
  manual: 'off' | 'paused' | 'advancing';
  isInRealTime: boolean;
  /** `behind`: its work has left the clock far behind real time. `runaway`: it skipped too often. */
  trouble: 'none' | 'behind' | 'runaway';
  /** More real waiting would run it into the runner's timeout. */
  isShortOfTime: boolean;
}

export interface Facts extends WorkStatus {
  tests: readonly TestFacts[];
  /** Code is reading the clock in a loop, and waits for it to move. */
  isSpinning: boolean;
}

/**
 * | motion    | while busy   | when idle    |
 * | --------- | ------------ | ------------ |
 * | `exact`   | stands still | skips        |
 * | `natural` | flows        | skips        |
 * | `real`    | flows        | flows        |
 * | `paused`  | stands still | stands still |
 *
 * `private` is `real` for the tests that ask for it, while the others keep exact readings.
 * `free` is `real` with no test to watch.
 */
export type Motion = 'exact' | 'natural' | 'real' | 'private' | 'paused' | 'free';

export interface Pace {
  motion: Motion;
  /** Why, in words for a user. */
  reason: string;
}

const BUSY = Activity.Queued | Activity.Working;

export const isIdle = (activity: number): boolean => (activity & BUSY) === 0;

export const skips = ({ motion }: Pace): boolean => motion === 'exact' || motion === 'natural';

export const wantsRealSpeed = (test: TestFacts): boolean =>
  test.mode === 'passive' || test.isInRealTime;

const isOnClock = ({ mode }: TestFacts): boolean => mode === 'virtual' || mode === 'passive';

/** The first line that applies decides. */
export function decidePace({ tests, activity, cause, isSpinning }: Facts): Pace {
  const onClock = tests.filter(isOnClock);
  if (onClock.length === 0) {
    if (tests.length === 0) return pace('free', 'no test');
    return pace('free', tests.some(({ mode }) => mode === 'real') ? 'opted out' : 'no waiting');
  }

  const moving = onClock.filter(({ manual }) => manual !== 'paused');
  if (moving.length === 0) return pace('paused', 'scope.pause');
  if (isSpinning) return pace('real', 'a spin');
  if (moving.some(({ manual }) => manual === 'advancing')) return pace('exact', 'moved by hand');

  // What has a clock of its own would be left behind by a skip.
  const awaitsReply = moving.every((test) => test.policy.waitsForReplies && !test.isShortOfTime);
  if (activity & Activity.Unknown) return pace('real', 'work that cannot be seen');
  if (
    activity & Activity.OwnClock ||
    (activity & Activity.Connected && !moving.every((test) => test.skipWhileConnected)) ||
    (activity & Activity.MayReply && awaitsReply)
  ) {
    return pace('real', cause ?? 'another clock');
  }
  if (moving.some(({ trouble }) => trouble === 'runaway')) return pace('real', 'runaway timers');

  const asker = moving.find(wantsRealSpeed);
  if (asker) {
    const reason = asker.isInRealTime ? 'scope.realTime' : 'not opted in';
    return pace(onClock.every(wantsRealSpeed) ? 'real' : 'private', reason);
  }

  const staysExact = moving.some((test) => test.clock === 'exact' && !test.policy.letsWorkTakeTime);
  if (staysExact) return pace('exact', 'the exact clock');
  if (moving.some(({ clock }) => clock === 'natural')) return pace('natural', 'the natural clock');
  // Otherwise a costly poll would run far more often than on real timers.
  if (moving.some(({ trouble }) => trouble === 'behind')) return pace('natural', 'long work');
  return pace('exact', 'the exact clock');
}

function pace(motion: Motion, reason: string): Pace {
  return { motion, reason };
}
