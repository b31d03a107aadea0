// @real-time

// Switches each of the page's integrations off in turn, and demands that a test then fails.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { NAME, ROOT } from '../support/project';
import { inChromium, useBrowserExample, useKarma } from './support';

/** For each integration, a pattern for the titles in `PAGES` that need it. */
const TITLES = {
  animations: 'animate beats|a transition beats',
  connections: 'WebSocket|EventSource',
  cookies: 'a cookie that has expired',
  dates: 'Date.now follows',
  delays: 'a timeout signal',
  elements: 'a script beats|an image from markup',
  events: "an event's stamp follows",
  fetch: 'fetch beats|XMLHttpRequest',
  frames: 'frames are stamped',
  locks: 'a lock beats',
  messages: 'BroadcastChannel|postMessage beats|a chain of messages beats',
  observers: "an observer's entry",
  performance: 'performance.now follows',
  promises: 'a private file|a cache',
  rendering: 'a smooth scroll',
  requests: 'a transaction|toBlob',
  'service-workers': 'a service worker beats',
  streams: 'compression|a reader',
  timers: 'pending timers',
  vitest: 'typing beats|import.. beats|page.viewport',
  workers: 'a worker beats',
};
const PAGES = ['virtual', 'real-work', 'oracle', 'vitest/user'];

/** These belong to Karma's frameworks. Each has a file in pages/karma, which passes with it. */
const UNDER_KARMA = {
  jasmine: 'can install its mock clock, and hands the timers back',
  mocha: "skips beside Mocha's timeout",
};

test('each integration names its tests', () => {
  const names = fs
    .readdirSync(path.join(ROOT, 'helpers/hosts/browser/integrations'))
    .map((entry) => path.basename(entry, '.ts'))
    .filter((name) => name !== 'index');
  expect(Object.keys({ ...TITLES, ...UNDER_KARMA }).sort()).toEqual(names.sort());
});

/** Gives the project a runtime that leaves out the integration which `expression` names in the page. */
function leaveOut(project, expression) {
  const flags = ['--bundle', '--format=esm', '--define:LEFT_OUT=leftOut', '--define:BUILD_ID=""'];
  const runtime = execFileSync(
    path.join(ROOT, 'node_modules/.bin/esbuild'),
    ['helpers/entries/browser/load.ts', ...flags, `--banner:js=const leftOut = ${expression};`],
    { cwd: ROOT, encoding: 'utf8' },
  );
  project.write({ [`node_modules/${NAME}/dist/browser/load.mjs`]: runtime });
}

inChromium('under Vitest, a test fails without', () => {
  const project = useBrowserExample('vitest-browser');
  const titlesFor = (name) => TITLES[name] ?? Object.values(TITLES).join('|');

  /** Each file gets a frame and a runtime of its own, so one browser serves them all. */
  function runWithout(names) {
    const imports = PAGES.map((page) => `await import('../pages/${page}.test.js');`).join('');
    for (const name of names) {
      // Work that nothing watches may beat its timeout by luck, so each test gets many chances.
      const options = JSON.stringify(TITLES[name] ? { timeout: 3000, repeats: 5 } : {});
      project.write({
        [`without/${name}.test.js`]: `describe('${name}:', ${options}, async () => { ${imports} });`,
      });
    }
    const files = names.map((name) => `without/${name}.test.js`).join(' ');
    const titles = names.map((name) => `^${name}: (.* )?(${titlesFor(name)})`).join('|');
    const flags = '--config without.config.js --reporter=json --outputFile=report.json';
    const { output } = project.shell(`vitest run ${flags} ${files} -t "${titles}"`);
    const { testResults } = JSON.parse(project.read('report.json'));
    expect([testResults.length, output]).toEqual([names.length, output]);
    return Object.fromEntries(
      testResults.map(({ name, assertionResults }) => {
        const titlesOf = (status) =>
          assertionResults.filter((each) => each.status === status).map(({ title }) => title);
        return [
          path.basename(name, '.test.js'),
          { passed: titlesOf('passed'), failed: titlesOf('failed') },
        ];
      }),
    );
  }

  const results = {};
  beforeAll(() => {
    leaveOut(project, '/([\\w-]+)\\.test\\.js$/.exec(__vitest_browser_runner__.iframeId)[1]');
    project.write({
      'without.config.js': `import slowServer from './pages/slow-server.cjs';
        import example from './vitest.config.js';
        const slow = { name: 'slow', configureServer: ({ middlewares }) => void middlewares.use(slowServer) };
        const browser = { ...example.test.browser, screenshotFailures: false };
        export default { plugins: [slow, example.plugins], test: { browser, globals: true, fileParallelism: false } };`,
    });
    Object.assign(results, runWithout(['nothing', ...Object.keys(TITLES)]));
    for (let round = 0; round < 4; round++) {
      const lucky = Object.keys(TITLES).filter((name) => results[name].failed.length === 0);
      if (lucky.length > 0) Object.assign(results, runWithout(lucky));
    }
  });

  test.each(Object.keys(TITLES))('%s', (name) => {
    expect(results[name].failed).not.toEqual([]);
    expect(results.nothing.passed).toEqual(expect.arrayContaining(results[name].failed));
  });
});

inChromium('under Karma, a test fails without', () => {
  const project = useKarma();

  test.each(Object.entries(UNDER_KARMA))('%s', (name, title) => {
    leaveOut(project, JSON.stringify(name));
    const env = {
      FILES: `pages/karma/${name}.test.js`,
      FRAMEWORK: name,
      JASMINE: name === 'jasmine' ? '4' : '',
    };
    const { output } = project.shell('karma start pages/karma.cjs --single-run', env);
    expect(output).toContain(`${title} FAILED`);
  });
});
