// npm run bench -- [--small] [--update-docs] [name...]
import { parseArgs } from 'node:util';
import { browser } from './cases/browser.mjs';
import * as inJest from './cases/jest.mjs';
import { application, published, register, runners } from './cases/ordinary.mjs';
import { races, search } from './cases/races.mjs';
import { besideServers } from './cases/servers.mjs';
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
  ordinary: { application, runners, register, published },
  'fake-timers': { timers, sandbox },
  browser: { browser },
  costs: { overhead, load, promises, writes, transform, heap },
  scale: { scale, explore, races, search },
  servers: { servers: besideServers },
};
const CASES = Object.assign({}, ...Object.values(SECTIONS));

const BY_DEFAULT = Object.keys(CASES).filter((name) => name !== 'servers');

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
for (const name of positionals.length > 0 ? positionals : BY_DEFAULT) {
  console.error(`Running ${name}…`);
  const section = Object.keys(SECTIONS).find((key) => name in SECTIONS[key]);
  const own = [];
  for await (const row of CASES[name](size)) own.push({ ...row, section });
  if (flags['update-docs']) await updateDocs(own);
  rows.push(...own);
}
console.log(`\n${setting()}`);
for (const section of new Set(rows.map((row) => row.section))) {
  const own = rows.filter((row) => row.section === section);
  const notes = own.flatMap((row) => row.note ?? []);
  console.log([`\n${section}`, formatTable(own.map(cellsOf)), ...notes].join('\n\n'));
}
