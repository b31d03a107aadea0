import type { Status } from './protocol';
import { replacing, whenLoaded } from './modules';
import type { Recorder } from './recorder';

interface FileResult {
  testFilePath: string;
  displayName?: { name: string };
  testExecError?: { message?: string; stack?: string };
  testResults: {
    ancestorTitles: string[];
    title: string;
    status: string;
    failureMessages: string[];
  }[];
}

interface Totals {
  numTotalTestSuites: number;
  testResults: unknown[];
}

interface ConfigModule {
  readConfigs(...args: unknown[]): Promise<{ globalConfig: object; configs: object[] }>;
}

interface ResultModule {
  addResult(totals: Totals, result: FileResult): void;
}

interface CoreModule {
  runCLI(...args: unknown[]): Promise<{ results: { success: boolean } }>;
}

interface SequencerModule {
  default: { prototype: { sort: (tests: { path: string }[]) => unknown } };
}

const statusOf = (status: string): Status =>
  status === 'passed' || status === 'failed' ? status : 'skipped';

function recordFile(recorder: Recorder, result: FileResult): void {
  const { testFilePath: file, displayName, testExecError: error } = result;
  const project = displayName?.name;
  if (error) recorder.recordFailure(file, [], error.message || error.stack, project);
  for (const { ancestorTitles, title, status, failureMessages } of result.testResults) {
    const titles = [...ancestorTitles, title];
    recorder.record(
      { level: 'test', file, project, titles, status: statusOf(status) },
      failureMessages[0],
    );
  }
}

/** By its modules and not its arguments, since other programs, such as react-scripts, start Jest. */
export function watchJest(recorder: Recorder): void {
  whenLoaded<ConfigModule>(/\/jest-config\/build\/index\.js$/, (exports) =>
    replacing(exports, {
      async readConfigs(...args) {
        if (!recorder.hasStarted) recorder.start('Jest');
        const { globalConfig, configs, ...rest } = await exports.readConfigs(...args);
        const cacheDirectory = recorder.request.cache;
        return {
          ...rest,
          globalConfig: Object.freeze({ ...globalConfig, bail: 0, watch: false, watchAll: false }),
          configs: configs.map((config) => Object.freeze({ ...config, cacheDirectory })),
        };
      },
    }),
  );

  whenLoaded<ResultModule>(/\/@jest\/test-result\/build\/index\.js$/, (exports) =>
    replacing(exports, {
      addResult(totals, result) {
        exports.addResult(totals, result);
        recordFile(recorder, result);
        if (totals.testResults.length === totals.numTotalTestSuites) recorder.finish();
      },
    }),
  );

  whenLoaded<CoreModule>(/\/@jest\/core\/build\/(?:index|jest)\.js$/, (exports) =>
    replacing(exports, {
      async runCLI(...args) {
        const outcome = await exports.runCLI(...args);
        if (!outcome.results.success) recorder.expectExit();
        return outcome;
      },
    }),
  );

  whenLoaded<SequencerModule>(/\/@jest\/test-sequencer\/build\/index\.js$/, (exports) => {
    const { prototype } = exports.default;
    const { sort } = prototype;
    prototype.sort = function (tests) {
      const wanted = tests.filter(({ path }) => recorder.wants(path));
      return sort.call(this, wanted);
    };
  });
}
