// Suites that use Redis or PostgreSQL: on real timers beside a stock server, and with `serverClocks`.
// This needs Node 22, git, GitHub, a C compiler and both servers, so it runs only when it is named.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import servers from '../../__tests__/support/servers.js';
import { contest, each } from '../support/contest.mjs';
import { costs, faster } from '../support/report.mjs';
import { node, PLUGIN, WORK } from '../support/workspace.mjs';

/** Checkouts and their dependencies last from run to run. */
const STORE = path.join(tmpdir(), 'virtual-time-servers-benchmark');
const PACKAGES =
  `@babel/core@7 @electric-sql/pglite@0.5 chai@4 cron-parser@5.10.0 express@5 fast-glob@3
  ioredis@5.11.1 minimatch@10 mocha@10 msgpackr@2.0.5 node-abort-controller@3 pg@8.23.0 redis@4 semver@7
  serialize-error@13 sinon@17 tslib@2 tsx@4 vitest@4.1.11`.split(/\s+/);

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, stdio: 'pipe' });
const tool = (file) => path.join(STORE, 'node_modules', file);
const named = (names, pathOf) => names.split(' ').map(pathOf);

/** `portIn` lists the files that name a fixed port, which is replaced by a free one. */
const SUITES = {
  'node-rate-limiter-flexible': {
    source: ['animir', '3c9c826248cd470960740c89e25a1277dc98fbf4'],
    runner: mocha,
    files: named(
      '.ioredis .redis NonAtomic.ioredis',
      (name) => `test/RateLimiterRedis${name}.test.js`,
    ),
    portIn: [
      'test/RedisOptions.js',
      ...named('. NonAtomic.', (name) => `test/RateLimiterRedis${name}ioredis.test.js`),
    ],
  },
  bullmq: {
    source: ['taskforcesh', '352d3c72bf2bc5ec851630a4cdcba7d44c313ed0'],
    runner: vitest,
    files: named('delay rate_limiter stalled_jobs', (name) => `tests/${name}.test.ts`),
    portIn: ['src/classes/redis-connection.ts'],
    build(folder) {
      run(folder, tool('.bin/tsx'), 'scripts/generateRawScripts.ts');
      run(folder, process.execPath, 'scripts/commandTransform.js', './rawScripts', './src/scripts');
    },
  },
  'pg-boss': {
    source: ['timgit', '55ee32f66f0bf683ff823c0ad8be2056dbc91ce4'],
    runner: vitest,
    files: named(
      'delay expire retry throttle heartbeat listenNotify',
      (name) => `test/${name}Test.ts`,
    ),
    neverWait: named('cancel complete fetch insert resume send', (name) => `test/${name}Test.ts`),
    portIn: ['test/config.json'],
    // It extends shared settings that only its type check needs.
    build: (folder) => fs.writeFileSync(path.join(folder, 'tsconfig.json'), '{}'),
  },
};

function prepareStore() {
  fs.mkdirSync(STORE, { recursive: true });
  if (!fs.existsSync(tool('vitest'))) {
    run(
      STORE,
      'npm',
      'install',
      '--prefix=.',
      '--ignore-scripts',
      '--legacy-peer-deps',
      ...PACKAGES,
    );
  }
  const copy = (from, to) => fs.cpSync(from, to, { recursive: true });
  const root = path.join(import.meta.dirname, '../..');
  const { dependencies } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  fs.rmSync(tool(PLUGIN), { recursive: true, force: true });
  copy(path.join(WORK, 'node_modules', PLUGIN), tool(PLUGIN));
  for (const name of Object.keys(dependencies)) {
    const link = tool(`${PLUGIN}/node_modules/${name}`);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(path.join(root, 'node_modules', name), link);
  }
  copy(path.join(WORK, 'servers'), path.join(STORE, 'shop'));
  fs.writeFileSync(path.join(STORE, 'shop/package.json'), '{}');
}

function checkOut(name, { source: [owner, commit], build }) {
  const folder = path.join(STORE, name);
  run(STORE, 'git', 'init', name);
  run(folder, 'git', 'fetch', '--depth=1', `https://github.com/${owner}/${name}`, commit);
  run(folder, 'git', 'checkout', '--force', commit);
  build?.(folder);
  return folder;
}

function edit(file, change) {
  fs.writeFileSync(file, change(fs.readFileSync(file, 'utf8')));
}

/** Each runner returns the whole process's ms, and the titles of the tests that passed. */
function mocha(cwd, args, isOurs, env) {
  edit(path.join(cwd, 'package.json'), (text) =>
    JSON.stringify({ ...JSON.parse(text), virtualTime: { serverClocks: true } }),
  );
  const flags = [...(isOurs ? [`--require=${PLUGIN}/register`] : []), '--reporter=json-stream'];
  const command = ['--expose-gc', tool('mocha/bin/_mocha'), '--exit', ...flags, ...args];
  const { ms, stdout } = node(command, { cwd, env, mayFail: true });
  const passed = (stdout.match(/^\["pass".*/gm) ?? []).map((line) => JSON.parse(line)[1].fullTitle);
  return { value: ms, passed, stdout };
}

function vitest(cwd, files, isOurs, env) {
  fs.writeFileSync(
    path.join(cwd, 'ours.config.mts'),
    `import virtualTime from '${PLUGIN}/vite';
    import config from './vitest.config.ts';
    export default { ...config, plugins: [virtualTime({ serverClocks: true })] };`,
  );
  const output = path.join(cwd, 'results.json');
  fs.rmSync(output, { force: true });
  const flags = `--no-file-parallelism --typecheck.enabled=false --reporter=json`.split(' ');
  const config = `--config=${isOurs ? 'ours.config.mts' : 'vitest.config.ts'}`;
  const command = [tool('vitest/vitest.mjs'), 'run', config, `--outputFile=${output}`, ...flags];
  const { ms } = node([...command, ...files], { cwd, env, mayFail: true });
  const tests = JSON.parse(fs.readFileSync(output, 'utf8')).testResults.flatMap(
    (file) => file.assertionResults,
  );
  const passed = tests.filter(({ status }) => status === 'passed');
  return { value: ms, passed: passed.map(({ fullName }) => fullName) };
}

/** Runs both sides in turn. Returns their times, and how many tests pass every time on both. */
async function compare(rounds, takeSample) {
  // This fills the cache of transforms.
  takeSample('ours');
  const { real, ours } = await contest({ rounds, contenders: each(['real', 'ours'], takeSample) });
  const always =
    ({ samples }) =>
    (title) =>
      samples.every(({ passed }) => passed.includes(title));
  const oracle = real.samples[0].passed.filter(always(real));
  const lost = oracle.filter((title) => !always(ours)(title));
  if (oracle.length === 0) throw new Error('No test passes on real timers.');
  // A busy machine can fail a test that measures its own speed, so the other figures are still taken.
  for (const title of lost) console.error(`Failed at least once on the virtual clock: ${title}`);
  if (lost.length > 0) process.exitCode = 1;
  const kept = lost.length > 0 ? `${oracle.length - lost.length} of ` : '';
  return { real, ours, tests: kept + oracle.length };
}

export async function* besideServers({ rounds }) {
  prepareStore();
  const library = node([tool(`${PLUGIN}/dist/cli/main.js`), 'serve', '--library']).stdout.trim();
  const sides = {};
  try {
    for (const [side, preload] of [['real'], ['ours', library]]) {
      sides[side] = { redis: await servers.startRedis(preload) };
      sides[side].postgres = await servers.startPostgres(preload, 'trust');
    }
    const envOf = (side) => ({
      REDIS_HOST: '127.0.0.1',
      REDIS_PORT: sides[side].redis.port,
      PGPORT: sides[side].postgres.port,
    });

    for (const [name, suite] of Object.entries(SUITES)) {
      const folder = checkOut(name, suite);
      const sampler = (files) => (side) => {
        const env = envOf(side);
        run(folder, 'git', 'checkout', '--', ...suite.portIn);
        for (const file of suite.portIn) {
          edit(path.join(folder, file), (text) =>
            text.replaceAll('6379', env.REDIS_PORT).replaceAll('5432', env.PGPORT),
          );
        }
        return suite.runner(folder, files, side === 'ours', env);
      };
      const { real, ours, tests } = await compare(Math.min(rounds, 3), sampler(suite.files));
      yield faster(`${name}, ${tests} tests`, ours, 'real timers', real);
      if (!suite.neverWait) continue;
      const busy = await compare(rounds, sampler(suite.neverWait));
      yield costs(
        `${name}, ${busy.tests} tests that never wait`,
        busy.ours,
        'real timers',
        busy.real,
      );
    }

    const shop = (side, ...args) =>
      mocha(path.join(STORE, 'shop'), args, side === 'ours', envOf(side));
    const whole = await compare(rounds, (side) => shop(side, '--timeout=5000', 'app.test.cjs'));
    yield faster(
      `An application, ${whole.tests} tests of which 3 wait`,
      whole.ours,
      'real timers',
      whole.real,
    );
    const busy = await compare(2 * rounds, (side) => shop(side, '--grep=keeps', 'app.test.cjs'));
    yield costs(`Its ${busy.tests} tests that never wait`, busy.ours, 'real timers', busy.real);

    const memory = await compare(1, (side) => {
      const sample = shop(side, '--timeout=0', 'memory.test.cjs');
      return { ...sample, value: Number(/^memory (.+)/m.exec(sample.stdout)[1]) };
    });
    yield costs(
      'Memory over 1 GB and a million commands',
      memory.ours,
      'real timers',
      memory.real,
      'MB',
    );
  } finally {
    await Promise.all(
      Object.values(sides)
        .flatMap(Object.values)
        .map(({ stop }) => stop()),
    );
  }
}
