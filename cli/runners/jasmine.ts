import { randomInt } from 'node:crypto';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { watchLoading } from './loading';
import { whenLoaded } from './modules';
import { reorder } from './order';
import type { TestPath } from './protocol';
import type { Recorder } from './recorder';
import { REGISTER, type Runner } from './runner';

interface Result {
  id: string;
  parentSuiteId?: string | null;
  description: string;
  fullName: string;
  filename?: string;
  status?: string;
  failedExpectations?: { message: string }[];
}

interface Declared {
  id: string;
  description: string;
  children?: Declared[];
}

interface Jasmine {
  /** A parallel run has none. */
  env?: {
    configuration(): { seed?: unknown };
    configure(options: object): void;
    topSuite(): Declared;
    execute(ids?: string[]): unknown;
  };
  loader: { load: (file: string) => Promise<unknown> };
  addReporter(reporter: object): void;
  execute: (this: Jasmine, ...args: unknown[]) => Promise<unknown>;
  loadSpecs: (this: Jasmine) => Promise<void>;
}

function createReporter(recorder: Recorder, filesById: Map<string, string>): object {
  const blocks = new Map<unknown, string[]>();
  const titlesOf = ({ parentSuiteId, description, fullName }: Result): string[] => {
    // In a parallel run the ids do not match, and the blocks' titles come only as one.
    const joined = fullName.slice(0, -description.length - 1);
    return [...(blocks.get(parentSuiteId) ?? (joined ? [joined] : [])), description];
  };
  const fileOf = ({ id, filename = '' }: Result): string =>
    filesById.get(id) ?? (filename.startsWith('file:') ? fileURLToPath(filename) : filename);

  return {
    reporterCapabilities: { parallel: true },
    suiteStarted: (suite: Result) => void blocks.set(suite.id, titlesOf(suite)),
    specStarted: (spec: Result) => recorder.step(fileOf(spec), titlesOf(spec)),
    specDone(spec: Result) {
      const status = spec.status === 'passed' || spec.status === 'failed' ? spec.status : 'skipped';
      const [error] = spec.failedExpectations ?? [];
      recorder.record({ level: 'test', file: fileOf(spec), titles: titlesOf(spec), status }, error);
    },
    suiteDone(suite: Result) {
      const [error] = suite.failedExpectations ?? [];
      if (error) recorder.recordFailure(fileOf(suite), titlesOf(suite), error);
    },
    jasmineDone({ failedExpectations: [error] = [] }: Result) {
      if (error) recorder.recordFailure('', [], error);
      recorder.finish();
    },
  };
}

/** Jasmine shows only a copy of its tree, but it runs a list of specs in the order given. */
function idsInOrder(order: TestPath[], top: Declared, filesById: Map<string, string>): string[] {
  const copy = ({ id, description, children }: Declared): Declared => ({
    id,
    description,
    children: children?.map(copy),
  });
  const skipped = new Set<string>();
  const idsOf = ({ id, children }: Declared): string[] =>
    children?.flatMap(idsOf) ?? (skipped.has(id) ? [] : [id]);
  const root = copy(top);
  reorder(order, root, {
    listsOf: ({ children }) => children && [children],
    titleOf: ({ description }) => description,
    fileOf: ({ id }) => filesById.get(id) ?? '',
    skip: ({ id }) => skipped.add(id),
  });
  return idsOf(root);
}

function watch(recorder: Recorder): void {
  /** Jasmine's own `filename` comes from a stack, which a transform may change. */
  const filesById = new Map<string, string>();
  let outermost: Jasmine | undefined;

  function noteDeclared(declared: Declared[], file: string): void {
    for (const { id, children = [] } of declared) {
      if (filesById.has(id)) continue;
      filesById.set(id, file);
      noteDeclared(children, file);
    }
  }

  function loadWatched(jasmine: Jasmine, loadSpecs: () => Promise<void>): Promise<void> {
    const { env, loader } = jasmine;
    const seed = env?.configuration().seed ?? recorder.asInFirstRun('seed', randomInt(1, 100_000));
    env?.configure({ seed, stopOnSpecFailure: false });
    const { order } = recorder.request;
    if (env && order) {
      env.configure({ random: false });
      const value = (): unknown => env.execute(idsInOrder(order, env.topSuite(), filesById));
      // Since Jasmine 7, the object itself is frozen.
      jasmine.env = Object.create(env, { execute: { value } }) as typeof env;
    }
    const { load } = loader;
    let current = '';
    loader.load = async (file) => {
      current = path.resolve(file);
      const loaded = await load.call(loader, file);
      noteDeclared(env?.topSuite().children ?? [], current);
      return loaded;
    };
    return watchLoading(recorder, () => current, loadSpecs);
  }

  whenLoaded<{ prototype: Jasmine }>(
    /\/jasmine\/lib\/(?:jasmine|parallel_runner)\.js$/,
    ({ prototype }) => {
      const { execute, loadSpecs } = prototype;
      prototype.execute = function (...args) {
        if (!recorder.hasStarted) {
          // eslint-disable-next-line @typescript-eslint/no-this-alias -- a spec may make another
          outermost = this;
          recorder.start(jasmineRunner.name);
          this.addReporter(createReporter(recorder, filesById));
        }
        return execute.apply(this, args);
      };
      prototype.loadSpecs = function () {
        const load = (): Promise<void> => loadSpecs.call(this);
        return this === outermost ? loadWatched(this, load) : load();
      };
    },
  );
}

export const jasmineRunner: Runner = {
  name: 'Jasmine',
  inCommand: /\bjasmine\b/,
  dependency: 'jasmine',
  watch,
  configs: (project) => project.withBabelConfig(project.config('spec/support/jasmine')),
  advise: () => [['For Jasmine, add this flag to its command:', `jasmine --require=${REGISTER}`]],
};
