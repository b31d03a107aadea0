// npm run bench -- [--small] [--update-docs] [name...]
import { parseArgs } from 'node:util';
import { browser } from './cases/browser.mjs';
import * as inJest from './cases/jest.mjs';
import { published, register, runners } from './cases/ordinary.mjs';
import { races } from './cases/races.mjs';
import { suites } from './cases/suites.mjs';
import { explore, scale, timers } from './cases/timers.mjs';
import { transform } from './cases/transform.mjs';
import { writes } from './cases/writes.mjs';
import { updateDocs } from './support/docs.mjs';
import { cellsOf, formatTable, setting } from './support/report.mjs';
import { prepareWorkspace } from './support/workspace.mjs';

const { sandbox, overhead, load, promises, heap } = inJest;

/** The cases, by the section of docs/performance.md that shows them. */
const SECTIONS = {
  waiting: { suites },
  ordinary: { runners, register, published },
  'fake-timers': { timers, sandbox },
  browser: { browser },
  costs: { overhead, load, promises, writes, transform, heap },
  scale: { scale, explore, races },
};
const CASES = Object.assign({}, ...Object.values(SECTIONS));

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
  const first = rows.length;
  for await (const row of CASES[name](size)) rows.push(row);
  const section = Object.keys(SECTIONS).find((key) => name in SECTIONS[key]);
  if (flags['update-docs']) await updateDocs(section, rows.slice(first));
}
console.log(`\n${setting()}\n\n${formatTable(rows.map(cellsOf))}`);
