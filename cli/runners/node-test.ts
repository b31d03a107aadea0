import { createHook } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { existsSync, realpathSync } from 'node:fs';
import type { Recorder } from './recorder';
import { REGISTER, type Runner } from './runner';

interface TestEvent {
  name: string;
  nesting: number;
  file?: string;
  skip?: unknown;
  todo?: unknown;
  details?: { type?: string; error?: { failureType?: string; cause?: unknown } };
}

/** Node's own record of a test or a block. Under `node --test`, each file is a test too. */
interface Test {
  name: string;
  parent: Test | null;
  root: Test;
  reporter: EventEmitter;
  reportedType?: string;
  hooks: Record<'before' | 'after', unknown[]>;
  start: (this: Test) => unknown;
}

const nextTick = process.nextTick.bind(process);

const titlesOf = ({ parent, name }: Test): string[] => (parent ? [...titlesOf(parent), name] : []);

function skip(test: Test): void {
  if (test.reportedType === 'suite') Object.assign(test.hooks, { before: [], after: [] });
  else Object.assign(test, { fn: () => undefined, skipped: true, expectedAssertions: undefined });
}

/**
 * Node starts all the tests of a file or a block in one go, and runs them in that order. This sorts
 * them first, and skips those whose rank is below 0.
 */
function reorder(root: Test, rankOf: (titles: string[]) => number): void {
  const prototype = Object.getPrototypeOf(root) as Test;
  const { start } = prototype;
  const waiting: { test: Test; rank: number; resolve: (result: unknown) => void }[] = [];
  const started = new Map<Test | null, number>();
  const startAll = (): void => {
    for (const { test, rank, resolve } of waiting.splice(0).sort((a, b) => a.rank - b.rank)) {
      if (rank < 0) skip(test);
      // Node reports by these numbers, and would hold a verdict back for a test that is yet to run.
      const number = (started.get(test.parent) ?? 0) + 1;
      started.set(test.parent, number);
      Reflect.set(test, 'childNumber' in test ? 'childNumber' : 'testNumber', number);
      resolve(start.call(test));
    }
  };
  prototype.start = function () {
    // A subtest is a step of its parent, whose code gives the order.
    if (this.parent !== root && this.parent?.reportedType !== 'suite') return start.call(this);
    const rank = rankOf(titlesOf(this));
    if (waiting.length === 0) nextTick(startAll);
    return new Promise((resolve) => waiting.push({ test: this, rank, resolve }));
  };
}

/**
 * A reporter cannot be added by a flag without knowing the user's own. But each test is an async
 * resource, and by the second, the first knows the root and the stream that reporters read.
 */
function whenTestsBegin(recorder: Recorder, listener: (root: Test) => void): void {
  let first: Test | undefined;
  const hook = createHook({
    init(_id, type, _trigger, resource: object) {
      if (type !== 'Test') return;
      if (first?.reporter) {
        hook.disable();
        listener(first.root);
      }
      first ??= resource as Test;
    },
  }).enable();
  recorder.onWithdraw = () => hook.disable();
}

/** Returns whether any test has failed. */
function listen(recorder: Recorder, root: Test, ownFile?: string): () => boolean {
  const order = recorder.request.order?.filter(([file]) => file === (ownFile ?? file));
  const rankOf = (titles: string[]): number =>
    order?.findIndex((path) => titles.every((title, depth) => title === path[depth + 1])) ?? 0;
  if (order) reorder(root, rankOf);
  const { reporter: events } = root;
  const open: string[] = [];
  let hasFailure = false;
  const judge = ({ name, nesting, skip, todo, details, ...event }: TestEvent): void => {
    const file = ownFile ?? event.file ?? '';
    const titles = [...open.slice(0, nesting), name];
    const isSkipped = Boolean(skip) || Boolean(todo);
    // A subtest's failure is told once, as its own.
    const error = details?.error?.failureType === 'subtestsFailed' ? undefined : details?.error;
    hasFailure ||= error !== undefined && !isSkipped;
    if (details?.type !== 'suite') {
      const status = isSkipped ? 'skipped' : error ? 'failed' : 'passed';
      recorder.record({ level: 'test', file, titles, status }, error?.cause ?? error);
    } else if (error) recorder.recordFailure(file, titles, error.cause ?? error);
  };
  const step =
    (isOver: boolean) =>
    ({ name, file }: TestEvent): void =>
      recorder.step(ownFile ?? file ?? '', [name], isOver);
  events.on('test:dequeue', step(false)).on('test:complete', step(true));
  events.on('test:start', ({ name, nesting }: TestEvent) => (open[nesting] = name));
  events.on('test:pass', judge).on('test:fail', judge);
  return () => hasFailure;
}

/** Calls back after the runner's own listeners, which may still report tests and set the code. */
function atVeryEnd(listener: (code: number) => void): void {
  const emit = process.emit.bind(process) as (event: string, ...args: unknown[]) => boolean;
  process.emit = ((event: string, ...args: unknown[]) => {
    const wasHeard = emit(event, ...args);
    if (event === 'exit') listener(Number(process.exitCode ?? args[0]));
    return wasHeard;
  }) as typeof process.emit;
}

/** A process of `node --test` that runs one file. If it dies, that file has failed, not the run. */
function watchFile(recorder: Recorder, file: string): void {
  if (!recorder.wants(file)) process.exit(0);
  recorder.start(nodeTestRunner.name);
  recorder.finish();
  recorder.recordFailure(file, [], 'Its process was killed.');
  recorder.step(file, []);

  let hasFailure = (): boolean => false;
  let uncaught: unknown;
  whenTestsBegin(recorder, (root) => {
    hasFailure = listen(recorder, root, file);
    // This is all that Node says of an error that a test causes after its end.
    root.reporter.on('test:diagnostic', ({ message }: { message: string }) => {
      if (message.includes('after the test ended')) uncaught = message;
    });
  });
  process.on('uncaughtExceptionMonitor', (error) => (uncaught ??= error));
  atVeryEnd((code) => {
    recorder.step(file, [], true);
    if (code === 0 || hasFailure()) recorder.clearFailure(file);
    else recorder.recordFailure(file, [], uncaught ?? `Its process exited with code ${code}.`);
  });
}

function watch(recorder: Recorder, entry: string): void {
  if (process.env.NODE_TEST_CONTEXT) return watchFile(recorder, entry);
  const flags = process.execArgv.join(' ');
  const startsChildren = process.execArgv.includes('--test') && !/-isolation[= ]none/.test(flags);
  // A file that is skipped here costs no process.
  const rankOf = ([file = '']: string[]): number =>
    existsSync(file) && !recorder.wants(realpathSync(file)) ? -1 : 0;
  whenTestsBegin(recorder, (root) => {
    if (startsChildren) return recorder.request.only && reorder(root, rankOf);
    recorder.start(nodeTestRunner.name);
    listen(recorder, root);
    atVeryEnd(() => recorder.finish());
  });
}

export const nodeTestRunner: Runner = {
  name: 'node:test',
  inCommand: /\s--test(?!\S)/,
  canNarrow: true,
  watch,
  configs: (project) => project.withBabelConfig(),
  // With `--import`, Node would load every file as an ES module, past any require hook.
  advise: () => [['For node:test, add this flag to its command:', `node -r ${REGISTER} --test`]],
};
