/**
 * Preloaded into each Node process of the user's command, until one turns out to be a runner. So it
 * gets the runner's own verdicts through any npm script, with no change to the project.
 */
import { realpathSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { watchAva } from './ava';
import { RUN_VARIABLE } from './protocol';
import { watchJasmine } from './jasmine';
import { watchJest } from './jest';
import { watchMocha } from './mocha';
import { watchNodeTest } from './node-test';
import { Recorder } from './recorder';
import { watchVitest } from './vitest';

function entryFile(): string {
  try {
    return realpathSync(process.argv[1] ?? '');
  } catch {
    return ''; // as with `node --eval`
  }
}

const folder = process.env[RUN_VARIABLE];
if (folder && isMainThread) {
  const recorder = new Recorder(folder);
  const entry = entryFile();
  const vitest = /^(.*[\\/]vitest)[\\/](?:vitest\.mjs|dist[\\/]cli\.js)$/.exec(entry)?.[1];
  if (vitest) watchVitest(recorder, vitest);
  else if (/[\\/]ava[\\/]entrypoints[\\/]cli\.m?js$/.test(entry)) watchAva(recorder);
  else {
    watchJest(recorder);
    watchMocha(recorder);
    watchJasmine(recorder);
    watchNodeTest(recorder, entry);
  }
}
