/** What Vitest's browser mode needs: the page's runtime, and a way to this process. */
import { appendFileSync, mkdirSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { LOCATOR_CLOCK, PAGE_COMMANDS } from '../../helpers/contract/wire/page';
import { RECORDS_VARIABLE } from '../../helpers/contract/wire/records';

export const DIST = path.join(__dirname, '../..').replaceAll(path.sep, '/');
const TRACE_VARIABLE = 'VIRTUAL_TIME_TRACE';
const FORWARDED = ['VIRTUAL_TIME', 'VIRTUAL_TIME_SEED', TRACE_VARIABLE, RECORDS_VARIABLE];

/** For each entry, its file in Node and in a page. */
const ENTRIES: Record<string, [string, string] | undefined> = {
  'babel-plugin-virtual-time/helpers': ['index', 'index'],
  'babel-plugin-virtual-time/helpers/start': ['inject', 'inject'],
  'babel-plugin-virtual-time/helpers/inject': ['inject', 'load'],
  'babel-plugin-virtual-time/helpers/load': ['load', 'load'],
  'babel-plugin-virtual-time/helpers/servers': ['servers', 'load'],
};

export interface PageConfig {
  env?: Record<string, string | undefined>;
  setupFiles?: string | string[];
  browser?: { commands?: Record<string, unknown> };
}

export const servesPage = (plugins: readonly { name: string }[]): boolean =>
  plugins.some(({ name }) => name === 'vitest:browser:tests');

/**
 * The conditions in package.json would not do, as projects ask for `browser` under jsdom too. And for
 * an import that it had not foreseen, Vite would stop to optimize the package and reload the page.
 */
export function resolveEntry(id: string, isPage: boolean): string | undefined {
  const [inNode, inPage] = (Object.hasOwn(ENTRIES, id) && ENTRIES[id]) || [];
  if (!inNode) return undefined;
  const file = isPage ? `browser/${inPage}.mjs` : `helpers/entries/${inNode}.js`;
  return `${DIST}/${file}`;
}

/**
 * Vitest's locators count their timeout on a `Date.now` that they save before any test loads. Where
 * this does not find that, the runtime notices, and has them wait in real time.
 */
export function putLocatorsOnClock(code: string, filename: string): string | undefined {
  if (!filename.includes('/@vitest/browser/dist/') || !code.includes('findElement'))
    return undefined;
  const reading = `(globalThis[Symbol.for('${LOCATOR_CLOCK}')]??now)()`;
  const patched = code.replace(/=Date\.now(?=,[\w$]+=\[0,\d)/, `=(now=>()=>${reading})(Date.now)`);
  return patched === code ? undefined : patched;
}

/** What a page calls to write its records and traces. It can name a file, but never a folder. */
function pageCommands(): Record<string, unknown> {
  const { [RECORDS_VARIABLE]: records, [TRACE_VARIABLE]: traces } = process.env;
  function record(_context: unknown, text: string): void {
    appendFileSync(path.join(records ?? '', `${process.pid}-page.jsonl`), text);
  }
  function trace(_context: unknown, name: string, text?: string, overlap = 0): void {
    const file = path.resolve(traces ?? '', `${path.basename(name, '.json')}.json`);
    mkdirSync(path.dirname(file), { recursive: true });
    if (typeof text !== 'string') return writeFileSync(file, '');
    truncateSync(file, statSync(file).size - overlap);
    appendFileSync(file, text);
  }
  return {
    ...(records && { [PAGE_COMMANDS.record]: record }),
    ...(traces && { [PAGE_COMMANDS.trace]: trace }),
  };
}

export function preparePage(test: PageConfig, startsFirst: boolean): void {
  const { browser, setupFiles = [] } = test;
  if (!browser) return;
  const forwarded = FORWARDED.filter((name) => process.env[name]);
  test.env = {
    ...Object.fromEntries(forwarded.map((name) => [name, process.env[name]])),
    ...test.env,
  };
  browser.commands = { ...browser.commands, ...pageCommands() };
  // Set-up files would save the page's own `setTimeout` and `fetch`.
  const first = path.join(__dirname, 'set-up.mjs');
  if (startsFirst && setupFiles.length > 0)
    test.setupFiles = [...new Set([first, setupFiles].flat())];
}

/** A page's server is made afresh from its project's config, so the plugin has to stand there. */
export function addToPages(projects: unknown[], createPlugin: () => { name: string }): void {
  for (const project of projects as { plugins?: unknown[]; test?: PageConfig }[]) {
    if (!project?.test?.browser) continue;
    const plugin = createPlugin();
    const given = (project.plugins ?? []).flat(2) as ({ name?: string } | undefined)[];
    if (!given.some((other) => other?.name === plugin.name)) project.plugins = [plugin, ...given];
  }
}
