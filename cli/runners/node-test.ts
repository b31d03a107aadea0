import { createHook } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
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

/**
 * A reporter cannot be added by a flag without knowing the user's own. But each test is an async
 * resource, the first is the root, and by the second the root has the stream that reporters read.
 */
function whenTestsBegin(recorder: Recorder, listener: (events: EventEmitter) => void): void {
  let root: { reporter?: EventEmitter } | undefined;
  const hook = createHook({
    init(_id, type, _trigger, resource: object) {
      if (type !== 'Test') return;
      if (root?.reporter) {
        hook.disable();
        listener(root.reporter);
      }
      root ??= resource;
    },
  }).enable();
  recorder.onWithdraw = () => hook.disable();
}

/** Returns whether any test has failed. */
function listen(recorder: Recorder, events: EventEmitter, ownFile?: string): () => boolean {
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
  whenTestsBegin(recorder, (events) => (hasFailure = listen(recorder, events, file)));
  process.on('uncaughtExceptionMonitor', (error) => (uncaught ??= error));
  atVeryEnd((code) => {
    recorder.step(file, [], true);
    if (code === 0 || hasFailure()) recorder.acquit(file);
    else recorder.recordFailure(file, [], uncaught ?? `Its process exited with code ${code}.`);
  });
}

function watch(recorder: Recorder, entry: string): void {
  if (process.env.NODE_TEST_CONTEXT) return watchFile(recorder, entry);
  const flags = process.execArgv.join(' ');
  const startsChildren = process.execArgv.includes('--test') && !/-isolation[= ]none/.test(flags);
  if (startsChildren) return;
  whenTestsBegin(recorder, (events) => {
    recorder.start(nodeTestRunner.name);
    listen(recorder, events);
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
