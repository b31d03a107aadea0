import { readFileSync } from 'node:fs';
import path from 'node:path';
import { reorder } from './order';
import type { TestPath } from './protocol';
import type { Recorder } from './recorder';
import { PACKAGE, type Runner } from './runner';

interface Task {
  name: string;
  mode?: string;
  suite?: Task;
  file?: FileTask;
  tasks?: Task[];
  result?: { state: string; errors?: unknown[] };
}

interface FileTask extends Task {
  filepath: string;
  projectName?: string;
}

interface UnhandledError {
  VITEST_TEST_PATH?: string;
}

/** A pair of project and file before Vitest 2.1. */
type Specification = { moduleId?: string; project?: { name?: string }; 1?: string };

interface Config {
  watch: boolean;
  bail: number;
  isolate?: boolean;
  poolOptions?: Record<string, { isolate?: boolean } | undefined>;
  browser?: { enabled?: boolean };
  env?: Record<string, string>;
  setupFiles: string[];
  fsModuleCachePath?: string;
  experimental?: { fsModuleCachePath?: string };
  sequence: {
    seed?: number;
    sequencer: new (...args: unknown[]) => {
      sort(files: Specification[]): Promise<Specification[]>;
    };
  };
}

interface Vitest {
  config: Config;
  projects?: { config: Config }[];
  runFiles(...args: unknown[]): Promise<unknown>;
  _fsCache?: { fsCacheRoots: WeakMap<Config, string> };
  state: { getFiles(): FileTask[]; getUnhandledErrors(): UnhandledError[] };
}

function recordTask(recorder: Recorder, root: FileTask, task: Task, titles: string[]): void {
  const { filepath: file, projectName: project } = root;
  const { state, errors = [] } = task.result ?? {};
  if (!task.tasks) {
    const status = state === 'pass' ? 'passed' : state === 'fail' ? 'failed' : 'skipped';
    recorder.record({ level: 'test', file, project, titles, status }, errors[0]);
    return;
  }
  if (errors.length > 0) recorder.recordFailure(file, titles, errors[0], project);
  for (const child of task.tasks) recordTask(recorder, root, child, [...titles, child.name]);
}

const configsOf = ({ config, projects = [] }: Vitest): Config[] => [
  ...new Set([config, ...projects.map((project) => project.config)]),
];

/** Runs in a worker, from a set-up file. A file's tests are all known by its first hook. */
export function reorderVitest(beforeAll: (hook: () => void) => void, order: TestPath[]): void {
  beforeAll(() => {
    const { current } = Reflect.get(globalThis, '__vitest_worker__') as { current: FileTask };
    reorder<Task>(order, current, {
      listsOf: ({ tasks }) => tasks && [tasks],
      titleOf: ({ name }) => name,
      fileOf: () => current.filepath,
      skip: (test) => (test.mode = 'skip'),
    });
  });
}

/** Gives each run its zone and order, and makes as many as the command asks for. */
function runAsRequested(recorder: Recorder, vitest: Vitest, folder: string): void {
  const runFiles = vitest.runFiles.bind(vitest);
  vitest.runFiles = async (...args) => {
    const configs = configsOf(vitest).map((config) => ({ config, own: { ...config } }));
    const isIsolated = configs.every(({ config }) =>
      [config, ...Object.values(config.poolOptions ?? {})].every((each) => each?.isolate !== false),
    );
    for (; ; recorder.start(vitestRunner.name)) {
      const { zone } = recorder.request;
      const setUp = recorder.reordering('reorderVitest', 'beforeAll', `${folder}/dist/index.js`);
      for (const { config, own } of configs) {
        config.env = zone ? { TZ: zone, ...own.env } : own.env;
        config.setupFiles =
          setUp && !config.browser?.enabled ? [setUp, ...own.setupFiles] : own.setupFiles;
      }
      const result = await runFiles(...args);
      if (!isIsolated || !recorder.waitForRepeat()) return result;
    }
  };
}

function configure(recorder: Recorder, vitest: Vitest, folder: string): void {
  const { config, _fsCache } = vitest;
  const { cache, order, repeatsFor } = recorder.request;
  if (order || repeatsFor) runAsRequested(recorder, vitest, folder);
  for (const each of configsOf(vitest)) {
    Object.assign(each, { watch: false, bail: 0 });
    each.sequence.seed &&= recorder.asInFirstRun('seed', each.sequence.seed);
    if (cache) each.fsModuleCachePath = cache;
    if (cache && each.experimental) each.experimental.fsModuleCachePath = cache;
  }
  // Vitest 4 has settled on the usual folder while it loaded this reporter.
  if (_fsCache) _fsCache.fsCacheRoots = new WeakMap();
  config.sequence.sequencer = class extends config.sequence.sequencer {
    override async sort(files: Specification[]): Promise<Specification[]> {
      const sorted = await super.sort(files);
      return recorder.arrange(sorted, (file) => [
        file.moduleId ?? file[1] ?? '',
        file.project?.name,
      ]);
    }
  };
}

const titlesOf = (task: Task | undefined): string[] =>
  task && task !== task.file ? [...titlesOf(task.suite), task.name] : [];

function createReporter(recorder: Recorder, folder: string): object {
  const recorded = new WeakSet<FileTask>();
  const recordFile = (file: FileTask): void => {
    if (!recorded.has(file)) recordTask(recorder, file, file, []);
    recorded.add(file);
    recorder.step(file.filepath, [], true);
  };
  const step =
    (isOver: boolean) =>
    ({ task }: { task: Task }): void =>
      recorder.step(task.file?.filepath ?? '', titlesOf(task), isOver);
  let running: Vitest;
  const end = (): void => {
    if (!recorder.hasStarted) return;
    running.state.getFiles().forEach(recordFile);
    for (const error of running.state.getUnhandledErrors()) {
      recorder.recordFailure(error.VITEST_TEST_PATH ?? '', [], error);
    }
    recorder.finish();
  };
  return {
    onInit: (instance: Vitest): void => configure(recorder, (running = instance), folder),
    onTestModuleQueued: step(false),
    onTestCaseReady: step(false),
    onTestCaseResult: step(true),
    onTestModuleEnd: ({ task }: { task: FileTask }): void => recordFile(task),
    onTestRunEnd: end,
    // Before Vitest 3 there are only these. The first is no more than a sign of life.
    onTaskUpdate: (): void => recorder.step('', [], true),
    onFinished: end,
  };
}

function majorVersionIn(folder: string): number {
  const manifest = readFileSync(path.join(folder, 'package.json'), 'utf8');
  return parseInt((JSON.parse(manifest) as { version: string }).version);
}

function watch(recorder: Recorder, entry: string): void {
  const folder = /^(.*[\\/]vitest)[\\/](?:vitest\.mjs|dist[\\/]cli\.js)$/.exec(entry)?.[1];
  if (!folder) return;
  recorder.start(vitestRunner.name);
  const { argv } = process;
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const reporter = recorder.publish(createReporter(recorder, folder), 'mjs');
  const flags = ['--reporter=default', `--reporter=${reporter}`];
  const { cache } = recorder.request;
  if (cache && majorVersionIn(folder) >= 5) flags.push(`--fsModuleCachePath=${cache}`);
  argv.splice(end, 0, ...flags);
}

export const vitestRunner: Runner = {
  name: 'Vitest',
  inCommand: /\bvitest\b/,
  dependency: 'vitest',
  canNarrow: true,
  watch,
  configs: (project) => [project.config('vitest.config', 'vite.config')],
  advise(project) {
    const [file] = this.configs(project);
    return [
      [
        file ? `For Vitest, add the plugin in ${file}:` : 'For Vitest, create vitest.config.mjs:',
        `import virtualTime from '${PACKAGE}/vite';`,
        'export default { plugins: [virtualTime()] };',
      ],
    ];
  },
};
