import { createRequire } from 'node:module';
import path from 'node:path';
import { types } from 'node:util';
import type { Status } from './protocol';
import { spellings } from '../session/project';
import { watchLoading } from './loading';
import { whenLoaded } from './modules';
import { reorder } from './order';
import type { Recorder } from './recorder';
import { REGISTER, type Runner } from './runner';

interface Runnable {
  type?: 'test' | 'hook';
  title: string;
  file?: string;
  pending?: boolean;
  /** A block has both. */
  tests?: Runnable[];
  suites?: Runnable[];
  titlePath?(): string[];
  bail?(bail: boolean): void;
}

interface Events {
  on(event: string, listener: (runnable: Runnable, error?: unknown) => void): void;
}

interface Mocha {
  constructor: new (options: object) => Mocha;
  files: string[];
  suite: Runnable & {
    on(event: 'pre-require', listener: (context: unknown, file: string) => void): void;
  };
  options: { bail?: boolean; isWorker?: boolean };
  _runnerClass?: { name: string };
  bail(bail: boolean): void;
  dispose?(): void;
  loadFilesAsync: (this: Mocha, ...args: unknown[]) => Promise<void>;
  run: (this: Mocha, done?: (failures: number) => void) => Events;
  _reporter: new (runner: Events, options: unknown) => object;
}

const fileOf = ({ file }: Runnable): string => (file ? path.resolve(file) : '');

function follow(recorder: Recorder, runner: Events): void {
  const step =
    (isOver: boolean) =>
    (runnable: Runnable): void =>
      recorder.step(fileOf(runnable), runnable.titlePath?.() ?? [], isOver);
  for (const event of ['hook', 'test']) runner.on(event, step(false));
  for (const event of ['hook end', 'test end', 'fail']) runner.on(event, step(true));
  runner.on('suite', (block) => block.bail?.(false));
}

function arrange(recorder: Recorder, root: Runnable): void {
  const { order } = recorder.request;
  // Any file may hold a hook for all tests, so each is loaded, wanted or not.
  root.tests &&= root.tests.filter((test) => recorder.wants(fileOf(test)));
  root.suites &&= root.suites.filter((block) => recorder.wants(fileOf(block)));
  if (!order) return;
  reorder(order, root, {
    listsOf: ({ tests, suites }) => tests && suites && [tests, suites],
    titleOf: ({ title }) => title,
    fileOf,
    skip: (test) => (test.pending = true),
  });
}

function listen(recorder: Recorder, runner: Events): void {
  const judged = new WeakSet<Runnable>();
  let running: Runnable | undefined;
  const judge = (status: Status, runnable: Runnable, error?: unknown): void => {
    const file = fileOf(runnable);
    const titles = runnable.titlePath?.() ?? [];
    if (runnable.type !== 'test') return recorder.recordFailure(file, titles.slice(0, -1), error);
    // A test that has passed can still fail, as by calling `done` again.
    recorder.record({ level: 'test', file, titles, status, amends: judged.has(runnable) }, error);
    judged.add(runnable);
  };
  const onExit = (): void => {
    if (running && !judged.has(running))
      judge('failed', running, 'The process ended in this test.');
  };
  process.on('exit', onExit);
  runner.on('test', (test) => (running = test));
  runner.on('pass', (test) => judge('passed', test));
  runner.on('pending', (test) => judge('skipped', test));
  runner.on('fail', (runnable, error) => judge('failed', runnable, error));
  runner.on('end', () => {
    process.off('exit', onExit);
    recorder.finish();
  });
}

/**
 * Runs again when the process would have ended, with the project's modules loaded afresh as under
 * `mocha --watch`. Call it before the test files load. An ES module cannot be loaded twice.
 */
function offerRepeats(recorder: Recorder, mocha: Mocha): void {
  const { cache } = createRequire(__filename);
  const older = new Set(Object.keys(cache));
  const files = mocha.files.map((file) => path.resolve(file));
  const canReload = (file: string): boolean =>
    file in cache &&
    !file.endsWith('.node') &&
    !types.isModuleNamespaceObject(cache[file]?.exports);
  process.on('beforeExit', () => {
    const own = Object.keys(cache).filter(
      (file) => !older.has(file) && !file.includes('node_modules'),
    );
    if (recorder.hasStarted || ![...files, ...own].every(canReload) || !recorder.waitForRepeat())
      return;
    for (const file of own) Reflect.deleteProperty(cache, file);
    mocha.dispose?.();
    mocha = Object.assign(new mocha.constructor(mocha.options), { files });
    mocha.run();
  });
}

function watch(recorder: Recorder, entry: string): void {
  // A test may make a Mocha of its own.
  let outermost: Mocha | undefined;
  let isWorker = false;
  let loading = '';
  const isOutermost = (instance: Mocha): boolean => {
    // The main process of a parallel run hears of a test only when its file is over. So the workers
    // get a recorder too, which follows their tests and leaves the verdicts alone.
    isWorker ||= instance.options.isWorker === true;
    if (instance.options.isWorker) recorder.withdraw();
    else if (isWorker || recorder.hasStarted) return instance === outermost;
    else recorder.start(mochaRunner.name, instance._runnerClass?.name === 'ParallelBufferedRunner');
    outermost = instance;
    instance.bail(false);
    instance.options.bail = false;
    instance.suite.on('pre-require', (_context, file) => (loading = path.resolve(file)));
    return true;
  };

  whenLoaded<{ prototype: Mocha }>(/\/mocha\/lib\/mocha\.c?js$/, ({ prototype }) => {
    const { loadFilesAsync, run } = prototype;
    prototype.loadFilesAsync = function (...args) {
      const load = (): Promise<void> => loadFilesAsync.apply(this, args);
      if (!isOutermost(this) || isWorker) return load();
      // A script that starts Mocha may set it up in ways that its options do not show.
      if (/[\\/]mocha[\\/](?:bin|lib)[\\/]/.test(entry)) offerRepeats(recorder, this);
      return watchLoading(recorder, () => loading, load);
    };
    prototype.run = function (done) {
      if (!isOutermost(this)) return run.call(this, done);
      const { suite } = this;
      // The reporter is the first to get the runner, before any event.
      this._reporter = new Proxy(this._reporter, {
        construct(Reporter, [runner, options]: [Events, unknown]) {
          follow(recorder, runner);
          arrange(recorder, suite);
          if (!isWorker) listen(recorder, runner);
          return new Reporter(runner, options);
        },
      });
      try {
        return run.call(this, (failures) => {
          if (!isWorker && failures > 0) recorder.expectExit();
          done?.(failures);
        });
      } catch (error) {
        // Started from a script, or before version 7.1, it loads the files here.
        recorder.recordFailure(loading, [], error);
        throw error;
      }
    };
  });
}

export const mochaRunner: Runner = {
  name: 'Mocha',
  inCommand: /\b_?mocha\b/,
  dependency: 'mocha',
  watch,
  configs: (project) =>
    project.withBabelConfig(project.config(), ...spellings('.mocharc'), 'package.json#mocha'),
  advise: () => [['For Mocha, add this flag to its command:', `mocha --require ${REGISTER}`]],
};
