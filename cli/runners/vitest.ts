import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Recorder } from './recorder';

interface Task {
  name: string;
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
type Specification = { moduleId?: string; 1?: string };

interface Config {
  watch: boolean;
  bail: number;
  fsModuleCachePath?: string;
  experimental?: { fsModuleCachePath?: string };
  sequence: {
    sequencer: new (...args: unknown[]) => {
      sort(files: Specification[]): Promise<Specification[]>;
    };
  };
}

interface Vitest {
  config: Config;
  projects?: { config: Config }[];
  _fsCache?: { fsCacheRoots: WeakMap<Config, string> };
  state: { getFiles(): FileTask[]; getUnhandledErrors(): UnhandledError[] };
}

const REPORTER = 'virtual-time.reporter';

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

function configure(recorder: Recorder, { config, projects = [], _fsCache }: Vitest): void {
  for (const each of [config, ...projects.map((project) => project.config)]) {
    Object.assign(each, { watch: false, bail: 0, fsModuleCachePath: recorder.request.cache });
    if (each.experimental) each.experimental.fsModuleCachePath = recorder.request.cache;
  }
  // Vitest 4 has settled on the usual folder while it loaded this reporter.
  if (_fsCache) _fsCache.fsCacheRoots = new WeakMap();
  config.sequence.sequencer = class extends config.sequence.sequencer {
    override sort(files: Specification[]): Promise<Specification[]> {
      return super.sort(files.filter((file) => recorder.wants(file.moduleId ?? file[1] ?? '')));
    }
  };
}

function createReporter(recorder: Recorder): new () => object {
  const recorded = new WeakSet<FileTask>();
  const recordFile = (file: FileTask): void => {
    if (!recorded.has(file)) recordTask(recorder, file, file, []);
    recorded.add(file);
  };
  let vitest: Vitest;
  const end = (): void => {
    if (!recorder.hasStarted) return;
    vitest.state.getFiles().forEach(recordFile);
    for (const error of vitest.state.getUnhandledErrors()) {
      recorder.recordFailure(error.VITEST_TEST_PATH ?? '', [], error);
    }
    recorder.finish();
  };
  return class {
    onInit = (instance: Vitest): void => configure(recorder, (vitest = instance));
    onTestModuleEnd = ({ task }: { task: FileTask }): void => recordFile(task);
    onTestRunEnd = end;
    /** Its name before Vitest 3. */
    onFinished = end;
  };
}

function majorVersionIn(folder: string): number {
  const manifest = readFileSync(path.join(folder, 'package.json'), 'utf8');
  return parseInt((JSON.parse(manifest) as { version: string }).version);
}

export function watchVitest(recorder: Recorder, packageFolder: string): void {
  recorder.start('Vitest');
  // Vitest takes a reporter by its path, and runs it through Vite. This leaves little to transform.
  const file = path.join(recorder.folder, `reporter-${process.pid}.mjs`);
  Reflect.set(globalThis, Symbol.for(REPORTER), createReporter(recorder));
  writeFileSync(file, `export default globalThis[Symbol.for('${REPORTER}')];\n`);
  const { argv } = process;
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const flags = ['--reporter=default', `--reporter=${file}`];
  if (majorVersionIn(packageFolder) >= 5)
    flags.push(`--fsModuleCachePath=${recorder.request.cache}`);
  argv.splice(end, 0, ...flags);
}
