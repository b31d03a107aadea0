import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import { contest, each } from '../support/contest.mjs';
import { costs, count, faster } from '../support/report.mjs';
import { WORK } from '../support/workspace.mjs';

const CHROMIUM = process.env.CHROME_BIN ?? 'chromium';
const FLAGS = [
  '--headless',
  '--no-sandbox',
  '--disable-background-networking',
  '--disable-component-update',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];
const PAGE = '<!doctype html><body><script type="module" src="/page.js"></script>';
const LIMIT_MS = 120_000;
const FAKE = 'fake-timers nextAsync';

/** One sample, from a fresh browser. */
async function sampleOf(script, query) {
  const server = http.createServer(async (request, response) => {
    if (request.url === '/sample') server.emit('sample', await json(request));
    const isScript = request.url === '/page.js';
    response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
    response.end(isScript ? script : PAGE);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const profile = fs.mkdtempSync(path.join(WORK, 'profile-'));
  const address = `http://127.0.0.1:${server.address().port}/?${query}`;
  const browser = spawn(CHROMIUM, [...FLAGS, `--user-data-dir=${profile}`, address], {
    stdio: 'ignore',
  });
  const exit = once(browser, 'exit');
  try {
    const [sample] = await once(server, 'sample', { signal: AbortSignal.timeout(LIMIT_MS) });
    return sample;
  } finally {
    browser.kill();
    await exit;
    server.close();
  }
}

export async function* browser({ rounds, scaled }) {
  const version = /\d+/.exec(spawnSync(CHROMIUM, ['--version']).stdout ?? '')?.[0];
  if (!version) return console.error('Skipped: set CHROME_BIN, or install chromium.');
  const [{ text: script }] = buildSync({
    entryPoints: [path.join(WORK, 'page.js')],
    bundle: true,
    format: 'esm',
    // fake-timers asks for these in Node only.
    external: ['timers', 'timers/promises', 'util'],
    write: false,
  }).outputFiles;
  const race = (sleeps, query = '') =>
    contest({
      rounds,
      expectedWork: sleeps * 1000,
      contenders: each(['ours', 'fake'], (name) =>
        sampleOf(script, `contender=${name}&count=${sleeps}${query}`),
      ),
    });

  const plain = await race(scaled(100_000));
  yield faster(
    `Chromium ${version}: ${count(scaled(100_000))} sleeps`,
    plain.ours,
    FAKE,
    plain.fake,
  );
  const drawn = await race(scaled(100), '&draws');
  const work = `Chromium ${version}: ${scaled(100)} sleeps, each after a change to the page`;
  yield costs(work, drawn.ours, FAKE, drawn.fake);
}
