/** The long reports: where a test waits, why nothing wakes it, and which timers it left. */
import { DeadlockError, LeakedTimersError, RunawayTimersError } from '../contract/api/errors';
import { describeError } from '../contract/api/validation';
import { codeFrame } from '../reports/code-frame';
import { formatCount, formatList, formatMs, formatTimer, paragraphs } from '../reports/format';
import { isForeground } from './jobs';
import { likelyCure } from './notes';
import type { TestRun } from './test-run';

const LAST_FIRED = 5;

const timeOf = (test: TestRun): string => `${formatMs(test.currentTime)} of virtual time`;

function whereItWaits({ continuation, services: { host } }: TestRun): string {
  const { on, line, column } = continuation.whereItWaits();
  const { file } = continuation.call;
  const at = file && ` at ${host.files.display(file)}:${line}`;
  const source = file ? host.files.read(file) : undefined;
  const frame = source !== undefined && codeFrame(source, line, column);
  const sentences = {
    await: `It is suspended${at}${frame ? ':' : '.'}`,
    promise: `It waits for the promise that the callback${at} returned.`,
    done: `The callback${at} never called done().`,
    jobs: `The callback${at} has ended, and waits for its jobs.`,
  };
  return paragraphs(sentences[on], frame);
}

function whyPaused(test: TestRun): string | undefined {
  if (test.lane.frozenAt === undefined) return undefined;
  return paragraphs(
    'The clock is paused, so no timer fires by itself. ' +
      'Move it with await scope.advanceTimeBy(ms), or call scope.resume().',
    formatList(
      'Pending timers',
      test.pendingTimers(() => true),
      (timer) => `${formatTimer(timer)}, due at ${formatMs(timer.dueAt)}`,
    ),
  );
}

function unfinishedJobs({ context, services: { host } }: TestRun): string | undefined {
  return formatList('Unfinished jobs', [...context.jobs.unfinished], (job) => {
    const location = host.locate(job.origin);
    const kind = job.inBackground ? 'background job' : 'job';
    return [kind, job.name, location && `from ${location}`].filter(Boolean).join(' ');
  });
}

function lastFired(test: TestRun): string | undefined {
  return formatList(
    'Last timers that fired',
    test.firedTimers().slice(-LAST_FIRED),
    (timer) => `${formatMs(timer.firedAt)}: ${formatTimer(timer)}`,
  );
}

function firedMost(test: TestRun): string | undefined {
  const names = test.firedTimers().map(formatTimer);
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return formatList(
    `Fired most, of the last ${names.length}`,
    [...counts].sort(([, a], [, b]) => b - a),
    ([name, count]) => `${count} × ${name}`,
    LAST_FIRED,
  );
}

/**
 * Our own frames would tell the reader nothing. The path is relative because Jest adds a second
 * code frame for an absolute one.
 */
function pointAt({ continuation, services: { host } }: TestRun, error: Error): Error {
  const { file } = continuation.call;
  const { line, column } = continuation.whereItWaits();
  error.stack = `${error.name}: ${error.message}`;
  if (file) error.stack += `\n    at <test> (${host.files.display(file)}:${line}:${column})`;
  return error;
}

export function deadlockError(test: TestRun): Error {
  const paused = whyPaused(test);
  const message = paragraphs(
    `The test is stuck at ${timeOf(test)}` +
      (paused ? '.' : ': no timer is pending and no real work is in flight.'),
    whereItWaits(test),
    paused,
    unfinishedJobs(test),
    lastFired(test),
    !paused &&
      'If something unseen will wake it, put // @virtual-time deadlockGrace=false above the test.',
  );
  return pointAt(test, new DeadlockError(message));
}

export function runawayError(test: TestRun): Error {
  const limit = formatCount(Number(test.settings.runawayLimit));
  const { controlName } = test.steering;
  const message = paragraphs(
    `The clock has skipped ${limit} times, to ${timeOf(test)}, ` +
      `and ${controlName ? `scope.${controlName}()` : 'the test'} has not ended.`,
    whereItWaits(test),
    firedMost(test),
    unfinishedJobs(test),
    'Clear or unref these timers, or start them in scope.background.launch(). ' +
      'If the test needs that many, put // @virtual-time runawayLimit=N above it.',
  );
  return pointAt(test, new RunawayTimersError(message));
}

/** For a test that the runner timed out, as we could not be sure that it was stuck. */
export function explainTimeout(test: TestRun): string {
  const { host, seed } = test.services;
  const { errors } = test.context.jobs;
  const paused = whyPaused(test);
  const pending = [...new Set(host.work.pending().map(({ name }) => name))];
  const wakers = host.work.possibleWakers();
  return paragraphs(
    `virtual-time: "${test.title}" timed out at ${timeOf(test)}.`,
    ...errors.map((error) => `It had already failed: ${describeError(error)}`),
    whereItWaits(test),
    paused,
    formatList('The clock was waiting for', pending, String),
    formatList('It was not failed sooner, as this might have woken it', wakers, String),
    unfinishedJobs(test),
    test.facts().trouble === 'runaway' ? firedMost(test) : lastFired(test),
    seed !== undefined && `Replay these timings with VIRTUAL_TIME_SEED=${seed}.`,
    // A pause and an earlier error each explain the timeout better.
    test.hasMetClock && !paused && errors.length === 0 && likelyCure(test),
  );
}

/** Warns of the timers that the test has left, or clears them and returns an error. */
export function checkLeaks(test: TestRun): Error | undefined {
  const leaks = test.pendingTimers((timer) => timer.owner?.test === test && isForeground(timer));
  if (leaks.length === 0) return undefined;
  const count = leaks.length === 1 ? '1 timer' : `${leaks.length} timers`;
  const message = paragraphs(
    formatList(`"${test.title}" left ${count} pending`, leaks, formatTimer, 100),
    'Clear each in the test or an afterEach, unref it, or start it in scope.background.launch().',
  );
  if (test.settings.leaks === 'warn')
    return void test.services.host.warn(`virtual-time: ${message}`);
  test.clearTimers(isForeground);
  return pointAt(test, new LeakedTimersError(message));
}
