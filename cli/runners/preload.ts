/**
 * Preloaded into each Node process of the user's command, until one turns out to be a runner. So it
 * gets the runner's own verdicts through any npm script, with no change to the project.
 */
import { realpathSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { RUNNERS } from '.';
import { RUN_VARIABLE } from './protocol';
import { Recorder } from './recorder';

export { reorderAva } from './ava';
export { reorderVitest } from './vitest';

function entryFile(): string {
  try {
    return realpathSync(process.argv[1] ?? '');
  } catch {
    return ''; // There is none under `node --eval`.
  }
}

const folder = process.env[RUN_VARIABLE];
if (folder && isMainThread) {
  const recorder = new Recorder(folder);
  const entry = entryFile();
  for (const runner of RUNNERS) if (!recorder.hasStarted) runner.watch(recorder, entry);
}
