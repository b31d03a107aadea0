import type { RecordSink } from '../../reports/records';
import { builtin, mainProcess, native, realNow } from './natives';

/** One file for each thread, so that no two writers meet. */
export function createRecordSink(folder: string): RecordSink {
  const { closeSync, openSync, writeSync } = builtin('node:fs');
  const { nodeTiming } = builtin('node:perf_hooks').performance;
  const name = `${mainProcess.pid}-${builtin('node:worker_threads').threadId}.jsonl`;
  const file = builtin('node:path').join(folder, name);
  return {
    append(text) {
      // Not `appendFileSync`, which would call a test's stubs of these.
      const descriptor = openSync(file, 'a');
      try {
        writeSync(descriptor, text);
      } finally {
        closeSync(descriptor);
      }
    },
    idleMs: () => nodeTiming.idleTime,
    realNow,
    realDate: native.dateNow,
  };
}
