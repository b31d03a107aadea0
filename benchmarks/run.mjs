// npm run bench -- [--small] [--update-docs] [name...]
import { parseArgs } from 'node:util';
import * as inJest from './cases/jest.mjs';
import { suites } from './cases/suites.mjs';
import { explore, scale, timers } from './cases/timers.mjs';
import { transform } from './cases/transform.mjs';
import { setting, table, updateDocs } from './support/report.mjs';
import { prepareWorkspace } from './support/workspace.mjs';

const { sandbox, overhead, load, promises, heap } = inJest;
const CASES = {
  timers,
  sandbox,
  scale,
  explore,
  overhead,
  load,
  promises,
  transform,
  heap,
  suites,
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { small: { type: 'boolean' }, 'update-docs': { type: 'boolean' } },
});
const unknown = positionals.find((name) => !Object.hasOwn(CASES, name));
if (unknown)
  throw new Error(`No benchmark "${unknown}". There are: ${Object.keys(CASES).join(', ')}.`);
if (flags.small && flags['update-docs'])
  throw new Error('The docs hold full-size figures only: drop --small.');

const size = {
  isSmall: flags.small,
  rounds: flags.small ? 1 : 5,
  scaled: (amount) => (flags.small ? amount / 100 : amount),
};

prepareWorkspace();
const rows = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(CASES)) {
  console.error(`Running ${name}…`);
  for await (const row of CASES[name](size)) rows.push(row);
}
console.log(`\n${setting()}\n\n${table(rows)}`);
if (flags['update-docs']) updateDocs(rows);
