import type { Lane } from '../clock/lane';
import type { Timer } from '../clock/timer';
import type { Pace, TestFacts } from './pace';

/** A running test, as the driver sees it. */
export interface Participant {
  readonly lane: Lane;
  /** Real ms that it may be stuck for, or `false`. */
  readonly deadlockGrace: number | false;
  facts(): TestFacts;
  /** Returns whether its facts have changed with the real time that has passed. */
  sawRealTime(realNow: number): boolean;
  sawPace(pace: Pace, activity: number): void;
  sawFiring(timer: Timer): void;
  /** Returns whether it is still within its limit. */
  countSkip(): boolean;
  giveUpSkipping(): void;
  failAsStuck(kind: 'deadlock' | 'runaway'): void;
}

export interface Participants {
  /** Oldest first. */
  readonly active: readonly Participant[];
}

/** The running test that set the timer. A timer from an earlier test has none. */
export function setterOf(timer: Timer, tests: readonly Participant[]): Participant | undefined {
  for (const test of tests) if (test.lane === timer.lane) return test;
  return undefined;
}
