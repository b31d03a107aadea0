/** Says where a test waits and why nothing wakes it. */
import { DeadlockError, RunawayTimersError } from '../contract/errors';
import type { Continuation } from '../run/continuation';
import type { TestRun } from '../run/test-run';
import { codeFrame } from './code-frame';
import { locate } from './location';
import { formatCount, formatList, formatMs, formatTimer } from './timers';

const LAST_FIRED = 5;

const paragraphs = (...parts: (string | undefined | false)[]): string =>
  parts.filter(Boolean).join('\n\n');

function positionOf({ line, column, site, hasReturned }: Continuation): [number, number] {
  return line > 0 && !hasReturned ? [line, column] : [site.line, 1];
}

function whereItWaits(test: TestRun): string | undefined {
  const call = test.continuation;
  if (!call) return undefined;
  const { files } = test.runtime.host;
  const [line, column] = positionOf(call);
  const at = call.file ? ` at ${files.display(call.file)}:${line}` : '';
  let sentence = `It waits for the promise that the callback${at} returned.`;
  if (call.hasReturned) sentence = `The callback${at} has ended, and waits for its jobs.`;
  else if (call.awaitsDone) sentence = `The callback${at} never called done().`;
  else if (call.line > 0) sentence = `It is suspended${at}:`;
  const source = call.file ? files.read(call.file) : undefined;
  return paragraphs(sentence, source !== undefined && codeFrame(source, line, column));
}

function whyPaused(test: TestRun): string | undefined {
  if (test.lane.frozenAt === undefined) return undefined;
  const { host, schedule } = test.runtime;
  return paragraphs(
    'The clock is paused, so no timer fires by itself. ' +
      'Move it with await scope.advanceTimeBy(ms), or call scope.resume().',
    formatList(
      'Pending timers',
      schedule.pending(test.lane, (timer) => !timer.isHousekeeping()),
      (timer) => `${formatTimer(timer, host)}, due at ${formatMs(test.timeOf(timer.due))}`,
    ),
  );
}

function unfinishedJobs(test: TestRun): string | undefined {
  return formatList('Unfinished jobs', [...test.context.jobs.unfinished], (job) => {
    const from = locate(job.origin, test.runtime.host.files);
    const kind = job.inBackground ? 'background job' : 'job';
    return [kind, job.name, from && `from ${from}`].filter(Boolean).join(' ');
  });
}

function lastFired(test: TestRun): string | undefined {
  return formatList(
    'Last timers that fired',
    test.history.recent().slice(-LAST_FIRED),
    ({ timer, firedAt }) => `${formatMs(firedAt)}: ${formatTimer(timer, test.runtime.host)}`,
  );
}

function firedMost(test: TestRun): string | undefined {
  const recent = test.history.recent();
  const counts = new Map<string, number>();
  for (const { timer } of recent) {
    const name = formatTimer(timer, test.runtime.host);
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  return formatList(
    `Fired most, of the last ${recent.length}`,
    [...counts].sort(([, a], [, b]) => b - a),
    ([name, count]) => `${count} × ${name}`,
    5,
  );
}

/**
 * Our own frames would tell the reader nothing. The path is relative because Jest adds a second
 * code frame for an absolute one.
 */
export function pointAt<E extends Error>(error: E, call: Continuation | undefined): E {
  error.stack = `${error.name}: ${error.message}`;
  if (call?.file) {
    const path = call.test.runtime.host.files.display(call.file);
    error.stack += `\n    at <test> (${path}:${positionOf(call).join(':')})`;
  }
  return error;
}

export function deadlockError(test: TestRun): DeadlockError {
  const paused = whyPaused(test);
  const message = paragraphs(
    `The test is stuck at ${formatMs(test.currentTime)} of virtual time` +
      (paused ? '.' : ': no timer is pending and no real work is in flight.'),
    whereItWaits(test),
    paused,
    unfinishedJobs(test),
    lastFired(test),
    !paused &&
      'If something unseen will wake it, put // @virtual-time deadlockGrace=false above the test.',
  );
  return pointAt(new DeadlockError(message), test.continuation);
}

export function runawayError(test: TestRun): RunawayTimersError {
  const subject = test.controlName ? `scope.${test.controlName}()` : 'the test';
  const message = paragraphs(
    `The clock has skipped ${formatCount(Number(test.settings.runawayLimit))} times, to ` +
      `${formatMs(test.currentTime)} of virtual time, and ${subject} has not ended.`,
    whereItWaits(test),
    firedMost(test),
    unfinishedJobs(test),
    'Clear or unref these timers, or start them in scope.background.launch(). ' +
      'If the test needs that many, put // @virtual-time runawayLimit=N above it.',
  );
  return pointAt(new RunawayTimersError(message), test.continuation);
}

/** For a test that the runner timed out while we were in doubt. */
export function explainTimeout({ test, link }: Continuation): void {
  const { host } = test.runtime;
  const text = paragraphs(
    `virtual-time: "${test.title}" timed out at ${formatMs(test.currentTime)} of virtual time.`,
    whereItWaits(test),
    whyPaused(test),
    formatList('The clock was waiting for', host.work.holders(), String),
    formatList(
      'It was not failed sooner, as this might have woken it',
      host.work.possibleWakers(),
      String,
    ),
    unfinishedJobs(test),
    test.gaveUpSkipping ? firedMost(test) : lastFired(test),
    test.jitter && `Replay these timings with VIRTUAL_TIME_SEED=${test.runtime.seed}.`,
  );
  if (link.explainTimeout) link.explainTimeout(text);
  else host.warn(text);
}
