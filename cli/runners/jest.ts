import path from 'node:path';
import type { Project } from '../session/project';
import { replacing, whenLoaded } from './modules';
import { reorder } from './order';
import type { Status } from './protocol';
import type { Recorder } from './recorder';
import { PACKAGE, type Instruction, type Runner } from './runner';

interface Config {
  displayName?: { name: string };
  cacheDirectory: string;
}

interface TestFile {
  path: string;
  context: { config: Config };
}

interface Test {
  ancestorTitles: string[];
  title: string;
}

interface FileResult {
  testExecError?: { message?: string; stack?: string };
  testResults: (Test & { status: string; failureMessages: string[] })[];
}

interface ConfigModule {
  readConfigs(...args: unknown[]): Promise<{
    globalConfig: { seed?: number; reporters?: unknown[] };
    configs: Config[];
  }>;
}

interface CoreModule {
  runCLI(...args: unknown[]): Promise<{ results: { success: boolean } }>;
}

interface SequencerModule {
  default: { prototype: { sort: (files: TestFile[]) => TestFile[] } };
}

/** A block or a test, as jest-circus keeps it. */
interface Entry {
  name: string;
  mode?: string;
  children?: Entry[];
}

interface Environment {
  handleTestEvent?(event: { name: string }, state: { rootDescribeBlock: Entry }): unknown;
}

type Adapter = (...args: [unknown, Config, Environment, runtime: unknown, file: string]) => unknown;

type ProjectOf = (file: TestFile) => string | undefined;

const statusOf = (status: string): Status =>
  status === 'passed' || status === 'failed' ? status : 'skipped';

const titlesOf = ({ ancestorTitles, title }: Test): string[] => [...ancestorTitles, title];

function createReporter(recorder: Recorder, projectOf: ProjectOf): object {
  // With no test to run, Jest exits before it makes any reporter.
  const finishIfPassed = (code: number): void => void (code === 0 && recorder.finish());
  process.on('exit', finishIfPassed);
  return {
    onRunStart: () => void process.off('exit', finishIfPassed),
    onTestFileStart: (file: TestFile) => recorder.step(file.path, []),
    onTestCaseStart: (file: TestFile, test: Test) => recorder.step(file.path, titlesOf(test)),
    onTestCaseResult: (file: TestFile, test: Test) =>
      recorder.step(file.path, titlesOf(test), true),
    onTestFileResult(testFile: TestFile, { testExecError: error, testResults }: FileResult) {
      const [file, project] = [testFile.path, projectOf(testFile)];
      if (error) recorder.recordFailure(file, [], error.message || error.stack, project);
      for (const test of testResults) {
        const [titles, status] = [titlesOf(test), statusOf(test.status)];
        recorder.record({ level: 'test', file, project, titles, status }, test.failureMessages[0]);
      }
      recorder.step(file, [], true);
    },
    onRunComplete: () => recorder.finish(),
  };
}

/** A set-up file could do this too, but any change to the config empties the cache of transforms. */
const reordering =
  (recorder: Recorder, adapter: Adapter): Adapter =>
  (...args) => {
    const [, , environment, , file] = args;
    const { order } = recorder.request;
    if (!order) return adapter(...args);
    const handle = environment.handleTestEvent?.bind(environment);
    environment.handleTestEvent = (event, state) => {
      if (event.name === 'run_start') {
        reorder(order, state.rootDescribeBlock, {
          listsOf: ({ children }) => children && [children],
          titleOf: ({ name }) => name,
          fileOf: () => file,
          skip: (test) => (test.mode = 'skip'),
        });
      }
      return handle?.(event, state);
    };
    return adapter(...args);
  };

/** It goes by Jest's modules and not its arguments, since programs such as react-scripts start it. */
function watch(recorder: Recorder): void {
  let projects: Config[] = [];
  /** A project with no name of its own gets its number. */
  const projectOf: ProjectOf = ({ context: { config } }) => {
    const name = config.displayName?.name;
    const isShared = projects.filter((each) => each.displayName?.name === name).length > 1;
    return isShared ? `${name ?? ''}#${projects.indexOf(config) + 1}` : name;
  };

  whenLoaded<ConfigModule>(/\/jest-config\/build\/index\.js$/, (exports) =>
    replacing(exports, {
      async readConfigs(...args) {
        if (!recorder.hasStarted) recorder.start(jestRunner.name);
        const { globalConfig, configs, ...rest } = await exports.readConfigs(...args);
        const { cache, order } = recorder.request;
        projects = configs.map((config) =>
          Object.freeze({ ...config, cacheDirectory: cache ?? config.cacheDirectory }),
        );
        const reporter = recorder.publish(createReporter(recorder, projectOf), 'cjs');
        const changes = {
          bail: 0,
          watch: false,
          watchAll: false,
          seed: recorder.asInFirstRun('seed', globalConfig.seed),
          reporters: [...(globalConfig.reporters ?? [['default', {}]]), [reporter, {}]],
          // Workers have no recorder.
          ...(order && { maxWorkers: 1, workerIdleMemoryLimit: undefined, randomize: false }),
        };
        const changed = Object.freeze({ ...globalConfig, ...changes });
        return { ...rest, globalConfig: changed, configs: projects };
      },
    }),
  );

  whenLoaded<CoreModule>(/\/@jest\/core\/build\/(?:index|jest)\.js$/, (exports) =>
    replacing(exports, {
      async runCLI(...args) {
        let outcome = await exports.runCLI(...args);
        while (recorder.waitForRepeat()) outcome = await exports.runCLI(...args);
        if (!outcome.results.success) recorder.expectExit();
        return outcome;
      },
    }),
  );

  // Before Jest 30, the module is the function itself.
  whenLoaded<Adapter | { default: Adapter }>(/\/jest-circus\/(?:build\/)?runner\.js$/, (exports) =>
    typeof exports === 'function'
      ? reordering(recorder, exports)
      : replacing(exports, { default: reordering(recorder, exports.default) }),
  );

  whenLoaded<SequencerModule>(/\/@jest\/test-sequencer\/build\/index\.js$/, (exports) => {
    const { prototype } = exports.default;
    const { sort } = prototype;
    prototype.sort = function (files) {
      return recorder.arrange(sort.call(this, files), (file) => [file.path, projectOf(file)]);
    };
  });
}

const TRANSFORMERS = ['next/jest', 'jest-preset-angular', 'ts-jest', '@swc/jest'];

const configOf = (project: Project): string | undefined =>
  project.config('jest.config') ?? project.find(['package.json#jest']);

const transformerOf = (project: Project): string | undefined =>
  TRANSFORMERS.find((name) => project.read(configOf(project)).includes(name));

function wrapped(config: string, isModule: boolean): string[] {
  return isModule
    ? [
        `import { withVirtualTime } from '${PACKAGE}/jest';`,
        `export default withVirtualTime(${config});`,
      ]
    : [
        `const { withVirtualTime } = require('${PACKAGE}/jest');`,
        `module.exports = withVirtualTime(${config});`,
      ];
}

const FOR_CREATE_REACT_APP: Instruction = [
  'For Create React App, change the test script to jest --config jest.config.js, and create that:',
  "require('react-scripts/config/env');",
  "const createJestConfig = require('react-scripts/scripts/utils/createJestConfig');",
  'const resolve = (file) => require.resolve(`react-scripts/${file}`);',
  ...wrapped('createJestConfig(resolve, __dirname, false)', false),
];

/** JSON cannot call a function, so a second config reads the first. */
function besideJson(lead: string, config: string): Instruction {
  const [file = '', key] = config.split('#');
  const wrapper = path.join(path.dirname(file), 'jest.virtual.cjs');
  const json = `require(${JSON.stringify(`./${path.basename(file)}`)})${key ? `.${key}` : ''}`;
  const words = `${lead}, keep your JSON config. Create ${wrapper}, and run jest --config ${wrapper}:`;
  return [words, ...wrapped(json, false)];
}

function advise(project: Project): Instruction[] {
  if (/\breact-scripts test\b/.test(project.commands)) return [FOR_CREATE_REACT_APP];
  const [file, transformer] = [configOf(project), transformerOf(project)];
  const lead = `For Jest with ${transformer ?? 'babel-jest'}`;
  if (!transformer && project.babelConfig) {
    const setting = '"env": { "test": { "plugins": ["virtual-time"] } }';
    return [[`${lead}, add the plugin to ${project.describe(project.babelConfig)}:`, setting]];
  }
  if (!file) return [[`${lead}, create jest.config.js:`, ...wrapped('{}', project.isModule)]];
  if (/\.json(?:#|$)/.test(file)) return [besideJson(lead, file)];
  const config = transformer === 'next/jest' ? 'createJestConfig(config)' : 'config';
  const isModule = /^\s*export default\b/m.test(project.read(file));
  return [[`${lead}, wrap the config in ${file}:`, ...wrapped(config, isModule)]];
}

export const jestRunner: Runner = {
  name: 'Jest',
  inCommand: /\b(?:jest|(?:react-scripts|craco) test)\b/,
  dependency: 'jest',
  canNarrow: true,
  watch,
  configs: (project) => [
    configOf(project),
    transformerOf(project) ? undefined : project.babelConfig,
  ],
  advise,
};
