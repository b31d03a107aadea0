import path from 'node:path';
import type { Status } from './protocol';
import { watchLoading } from './loading';
import { whenLoaded } from './modules';
import type { Recorder } from './recorder';

interface Runnable {
  type?: 'test' | 'hook';
  file?: string;
  titlePath?(): string[];
}

interface Runner {
  on(event: string, listener: (runnable: Runnable, error?: unknown) => void): void;
}

interface Mocha {
  suite: { on(event: 'pre-require', listener: (context: unknown, file: string) => void): void };
  bail(bail: boolean): void;
  loadFilesAsync: (this: Mocha, ...args: unknown[]) => Promise<void>;
  run: (this: Mocha, done?: (failures: number) => void) => Runner;
  _reporter: new (runner: Runner, options: unknown) => object;
}

function listen(recorder: Recorder, runner: Runner): void {
  const judged = new WeakSet<Runnable>();
  let running: Runnable | undefined;
  const judge = (status: Status, runnable: Runnable, error?: unknown): void => {
    const file = runnable.file ? path.resolve(runnable.file) : '';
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

export function watchMocha(recorder: Recorder): void {
  // A test may make a Mocha of its own.
  let outermost: Mocha | undefined;
  let loading = '';
  const isOutermost = (mocha: Mocha): boolean => {
    if (!recorder.hasStarted) {
      outermost = mocha;
      recorder.start('Mocha');
      mocha.bail(false);
      mocha.suite.on('pre-require', (_context, file) => (loading = path.resolve(file)));
    }
    return mocha === outermost;
  };

  whenLoaded<{ prototype: Mocha }>(/\/mocha\/lib\/mocha\.c?js$/, ({ prototype }) => {
    const { loadFilesAsync, run } = prototype;
    prototype.loadFilesAsync = function (...args) {
      const load = (): Promise<void> => loadFilesAsync.apply(this, args);
      if (!isOutermost(this)) return load();
      return watchLoading(recorder, () => loading, load);
    };
    prototype.run = function (done) {
      if (!isOutermost(this)) return run.call(this, done);
      // The reporter is the first to get the runner, before any event.
      this._reporter = new Proxy(this._reporter, {
        construct(Reporter, [runner, options]: [Runner, unknown]) {
          listen(recorder, runner);
          return new Reporter(runner, options);
        },
      });
      try {
        return run.call(this, (failures) => {
          if (failures > 0) recorder.expectExit();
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
