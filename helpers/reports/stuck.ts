/** The long reports: where a test waits, why nothing wakes it, and which timers it left. */
import type { FiredTimer, PendingTimer } from '../contract/api/types';
import { codeFrame } from './code-frame';
import type { JobInfo } from './events';
import { likelyCure, type Circumstances } from './failure';
import { formatCount, formatList, formatMs, formatTimer, paragraphs } from './format';

const LAST_FIRED = 5;

export interface Wait {
  on: 'await' | 'promise' | 'done' | 'jobs';
  /** Absent for `runTest`. */
  place?: { path: string; line: number; column: number; source: string | undefined };
}

export interface Snapshot extends Circumstances {
  title: string;
  wait: Wait;
  /** Present if the clock is paused. */
  heldTimers?: PendingTimer[];
  jobs: JobInfo[];
  fired: FiredTimer[];
}

export interface Timeout {
  pending: string[];
  possibleWakers: string[];
  /** What the body and its jobs had thrown by then. */
  errors: string[];
  wasRunaway: boolean;
  hasMetClock: boolean;
  seed: number | undefined;
}

function whereItWaits({ on, place }: Wait): string {
  const at = place ? ` at ${place.path}:${place.line}` : '';
  const frame = place?.source !== undefined && codeFrame(place.source, place.line, place.column);
  const sentences = {
    await: `It is suspended${at}${frame ? ':' : '.'}`,
    promise: `It waits for the promise that the callback${at} returned.`,
    done: `The callback${at} never called done().`,
    jobs: `The callback${at} has ended, and waits for its jobs.`,
  };
  return paragraphs(sentences[on], frame);
}

function whyPaused({ heldTimers }: Snapshot): string | undefined {
  if (!heldTimers) return undefined;
  return paragraphs(
    'The clock is paused, so no timer fires by itself. ' +
      'Move it with await scope.advanceTimeBy(ms), or call scope.resume().',
    formatList(
      'Pending timers',
      heldTimers,
      (timer) => `${formatTimer(timer)}, due at ${formatMs(timer.dueAt)}`,
    ),
  );
}

function unfinishedJobs({ jobs }: Snapshot): string | undefined {
  return formatList('Unfinished jobs', jobs, ({ inBackground, name, location }) =>
    [inBackground ? 'background job' : 'job', name, location && `from ${location}`]
      .filter(Boolean)
      .join(' '),
  );
}

function lastFired({ fired }: Snapshot): string | undefined {
  return formatList(
    'Last timers that fired',
    fired.slice(-LAST_FIRED),
    (timer) => `${formatMs(timer.firedAt)}: ${formatTimer(timer)}`,
  );
}

function firedMost({ fired }: Snapshot): string | undefined {
  const counts = new Map<string, number>();
  for (const name of fired.map(formatTimer)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return formatList(
    `Fired most, of the last ${fired.length}`,
    [...counts].sort(([, a], [, b]) => b - a),
    ([name, count]) => `${count} × ${name}`,
    5,
  );
}

export function describeDeadlock(test: Snapshot): string {
  const paused = whyPaused(test);
  return paragraphs(
    `The test is stuck at ${formatMs(test.currentTime)} of virtual time` +
      (paused ? '.' : ': no timer is pending and no real work is in flight.'),
    whereItWaits(test.wait),
    paused,
    unfinishedJobs(test),
    lastFired(test),
    !paused &&
      'If something unseen will wake it, put // @virtual-time deadlockGrace=false above the test.',
  );
}

export function describeRunaway(test: Snapshot, limit: number, control?: string): string {
  return paragraphs(
    `The clock has skipped ${formatCount(limit)} times, to ${formatMs(test.currentTime)} of ` +
      `virtual time, and ${control ? `scope.${control}()` : 'the test'} has not ended.`,
    whereItWaits(test.wait),
    firedMost(test),
    unfinishedJobs(test),
    'Clear or unref these timers, or start them in scope.background.launch(). ' +
      'If the test needs that many, put // @virtual-time runawayLimit=N above it.',
  );
}

/** For a test that the runner timed out while we were in doubt. */
export function describeTimeout(test: Snapshot, timeout: Timeout): string {
  const { pending, possibleWakers, errors, wasRunaway, hasMetClock, seed } = timeout;
  return paragraphs(
    `virtual-time: "${test.title}" timed out at ${formatMs(test.currentTime)} of virtual time.`,
    ...errors.map((error) => `It had already failed: ${error}`),
    whereItWaits(test.wait),
    whyPaused(test),
    formatList('The clock was waiting for', pending, String),
    formatList('It was not failed sooner, as this might have woken it', possibleWakers, String),
    unfinishedJobs(test),
    wasRunaway ? firedMost(test) : lastFired(test),
    seed !== undefined && `Replay these timings with VIRTUAL_TIME_SEED=${seed}.`,
    // A pause and an earlier error each explain the timeout better.
    hasMetClock && !test.heldTimers && errors.length === 0 && likelyCure(test),
  );
}

export function describeLeaks(title: string, leaks: PendingTimer[]): string {
  const count = leaks.length === 1 ? '1 timer' : `${leaks.length} timers`;
  return paragraphs(
    formatList(`"${title}" left ${count} pending`, leaks, formatTimer, 100),
    'Clear each in the test or an afterEach, unref it, or start it in scope.background.launch().',
  );
}
