import { isSwitchedOff } from '../contract/api/environment';
import * as errors from '../contract/api/errors';
import type { Host } from '../contract/host';
import type { Entry } from '../contract/wire/protocol';
import { RECORDS_VARIABLE } from '../contract/wire/records';
import type * as recording from '../reports/records';
import { runTest } from './run-test';
import { RewrittenFile } from './test-file';
import { createRuntime, type Platform, type Runtime } from './runtime';
import { createAmbientScope } from '../scope/ambient-scope';
import { delay } from '../scope/delay';
import type { DelayOptions, Options, Scope } from '../contract/api/types';

export type Helpers = Pick<typeof errors, keyof typeof errors> & {
  scope: Scope;
  delay(this: void, ms: number, options?: DelayOptions): Promise<void>;
  runTest<T>(this: void, body: (scope: Scope) => T, options?: Options): Promise<Awaited<T>>;
};

export interface FullEntry extends Entry {
  startUnlessOff(): void;
  /** Installs the clock, and returns what `…/helpers` exports. */
  helpers(): Helpers;
}

const loadRecords = (): typeof recording => require('../reports/records') as typeof recording;

export function createEntry(
  createHost: () => Platform,
  env: Host['env'],
  createSink?: (folder: string) => recording.RecordSink,
  warn?: Host['warn'],
): FullEntry {
  let runtime: Runtime | undefined;
  const isOff = isSwitchedOff({ env });
  const started = (): Runtime | undefined => runtime;
  const folder = env(RECORDS_VARIABLE);
  const records =
    folder && createSink ? new (loadRecords().Records)(createSink(folder), isOff) : undefined;

  function create(): Runtime {
    const host = createHost();
    if (records) host.work.noteOrigins();
    return createRuntime(host, isOff, records, createSink);
  }
  const start = (): Runtime => (runtime ??= records ? records.charge(create) : create());
  const scope = createAmbientScope(() => runtime?.currentScope());
  return {
    v1(file) {
      for (const warning of file.warnings ?? []) warn?.(`virtual-time: ${file.path}:${warning}`);
      if (file.timeZone ?? file.options?.timeZone) start().lifecycle.loadZones().loadFile(file);
      return new RewrittenFile(
        started,
        scope,
        file,
        records?.runUnwatched.bind(records, file.path),
      );
    },
    startUnlessOff() {
      if (!isOff) start();
    },
    helpers() {
      const installed = start();
      return {
        ...errors,
        scope,
        delay: (ms, options) => delay(installed.time, ms, options),
        runTest: ((body, options) =>
          Promise.resolve(runTest(installed, body, options))) as Helpers['runTest'],
      };
    },
  };
}
