import childProcess from 'node:child_process';
import type { EventEmitter } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import threads from 'node:worker_threads';
import { reorder } from './order';
import type { Status, TestPath } from './protocol';
import type { Recorder } from './recorder';
import { REGISTER, type Runner } from './runner';

interface Failure {
  message?: string;
  assertion?: string;
  formattedDetails?: { label: string; formatted: string }[];
}

interface Options {
  file?: string;
  require?: unknown[];
}

interface Task {
  title?: string;
  metadata?: { skipped?: boolean };
  tasks?: Record<'serial' | 'concurrent', Task[]>;
}

interface FileRunner extends Task {
  file: string;
  start: (this: FileRunner) => unknown;
}

interface Message {
  ava?: {
    type: string;
    title?: string;
    skip?: boolean;
    todo?: boolean;
    err?: Failure;
    options?: Options;
  };
}

const FILE_FAILURES = new Set([
  'hook-failed',
  'internal-error',
  'missing-ava-import',
  'process-exit',
  'uncaught-exception',
  'unhandled-rejection',
]);

function describe({ message, assertion, formattedDetails = [] }: Failure): string {
  const details = formattedDetails.flatMap(({ label, formatted }) => [label, formatted]);
  return [message || assertion, ...details].join('\n');
}

function listen(recorder: Recorder, worker: EventEmitter, fileOf: () => string | undefined): void {
  const selected: string[] = [];
  const running = new Set<string>();
  const judge = (title: string, status: Status, error?: unknown, amends?: boolean): void => {
    running.delete(title);
    recorder.record(
      { level: 'test', file: fileOf() ?? '', titles: [title], status, amends },
      error,
    );
  };
  worker.on('message', (message: Message | undefined) => {
    if (!message?.ava) return;
    const { type, title = '', skip, todo, err } = message.ava;
    const error = err ? describe(err) : type;
    const hookedTest =
      type === 'hook-failed' && selected.find((test) => title.endsWith(` for ${test}`));
    if (type === 'test-register-log-reference') {
      running.add(title);
      recorder.step(fileOf() ?? '', [title]);
    } else if (type === 'test-passed') judge(title, 'passed');
    else if (type === 'test-failed') judge(title, 'failed', error);
    else if (type === 'selected-test' && (skip || todo)) judge(title, 'skipped');
    else if (type === 'selected-test') selected.push(title);
    else if (hookedTest) judge(hookedTest, 'failed', error, true);
    else if (FILE_FAILURES.has(type)) recorder.recordFailure(fileOf() ?? '', [], error);
  });
  worker.on('exit', () => {
    for (const title of running) judge(title, 'failed', 'It did not finish.');
  });
}

/** Runs in a worker, before its file loads. */
export function reorderAva({ prototype }: { prototype: FileRunner }, order: TestPath[]): void {
  const { start } = prototype;
  prototype.start = function () {
    reorder<Task>(order, this, {
      listsOf: ({ tasks }) => tasks && [tasks.serial, tasks.concurrent],
      titleOf: ({ title = '' }) => title,
      fileOf: () => this.file,
      skip: ({ metadata = {} }) => (metadata.skipped = true),
    });
    return start.call(this);
  };
}

/** AVA takes no reporters, so this listens to what its workers tell it. */
function watch(recorder: Recorder, entry: string): void {
  if (!/[\\/]ava[\\/]entrypoints[\\/]cli\.m?js$/.test(entry)) return;
  recorder.start(avaRunner.name);
  const { argv } = process;
  argv.splice(argv.includes('--') ? argv.indexOf('--') : argv.length, 0, '--no-fail-fast');
  process.on('exit', () => recorder.finish());
  const setUp = recorder.reordering(
    'reorderAva',
    'default',
    path.join(entry, '../../lib/runner.js'),
  );
  /** Adds the order to what a worker is told, and returns the worker's file. */
  const prepare = (options: Options | undefined): string | undefined => {
    if (setUp && options?.file) options.require = [[setUp], ...(options.require ?? [])];
    return options?.file;
  };

  threads.Worker = class extends threads.Worker {
    constructor(script: string | URL, options?: threads.WorkerOptions) {
      const file = prepare((options?.workerData as Message['ava'])?.options);
      super(script, options);
      if (file) listen(recorder, this, () => file);
    }
  };

  childProcess.fork = new Proxy(childProcess.fork, {
    apply(fork, self, args: unknown[]) {
      const child = Reflect.apply(fork, self, args) as childProcess.ChildProcess;
      let file: string | undefined;
      child.send = new Proxy(child.send.bind(child), {
        apply(send, _self, sent: [Message | undefined]) {
          file ??= prepare(sent[0]?.ava?.options);
          return Reflect.apply(send, child, sent) as boolean;
        },
      });
      listen(recorder, child, () => file);
      return child;
    },
  });
  syncBuiltinESMExports();
}

export const avaRunner: Runner = {
  name: 'AVA',
  inCommand: /\bava\b/,
  dependency: 'ava',
  watch,
  configs: (project) => project.withBabelConfig(project.config('ava.config'), 'package.json#ava'),
  advise(project) {
    const file = project.config('ava.config');
    const setting = `"nodeArguments": ["--import=${REGISTER}"]`;
    return file
      ? [[`For AVA, add this to ${file}:`, setting]]
      : [['For AVA, add this to package.json:', `"ava": { ${setting} }`]];
  },
};
