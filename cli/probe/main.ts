/**
 * Preloaded into each Node process of the user's command, until one turns out to be a runner. So it
 * gets the runner's own verdicts through any npm script, with no change to the project.
 */
import { realpathSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { watchAva } from './ava';
import { PROBE_VARIABLE } from './contract';
import { watchJasmine } from './jasmine';
import { watchJest } from './jest';
import { watchMocha } from './mocha';
import { watchNodeTest } from './node-test';
import { Probe } from './probe';
import { watchVitest } from './vitest';

function entryFile(): string {
  try {
    return realpathSync(process.argv[1] ?? '');
  } catch {
    return ''; // as with `node --eval`
  }
}

const folder = process.env[PROBE_VARIABLE];
if (folder && isMainThread) {
  const probe = new Probe(folder);
  const entry = entryFile();
  const vitest = /^(.*[\\/]vitest)[\\/](?:vitest\.mjs|dist[\\/]cli\.js)$/.exec(entry)?.[1];
  if (vitest) watchVitest(probe, vitest);
  else if (/[\\/]ava[\\/]entrypoints[\\/]cli\.m?js$/.test(entry)) watchAva(probe);
  else {
    watchJest(probe);
    watchMocha(probe);
    watchJasmine(probe);
    watchNodeTest(probe, entry);
  }
}
