// @real-time

// `serve` and `serverClocks`, against real servers. The scenarios are in servers/.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { SERVER_OBSTACLES } from '../../helpers/contract/wire/servers';
import { sleep } from '../support';
import { hasPrograms, startPostgres, startRedis } from '../support/servers';
import { sharedInstall } from './support/installs';
import { NAME, NODE_MAJOR, succeeded, useExample } from './support/project';

jest.setTimeout(120_000);

const CLIENTS = { ioredis: '5', redis: '5', pg: '8', postgres: '3', knex: '3' };
const COMMAND = `node_modules/${NAME}/dist/cli/main.js`;
const MOCHA = `mocha --require ${NAME}/register --timeout 30000`;
const mocha = useExample('mocha-esm');

const describeWith = (programs, title, body) =>
  (hasPrograms(programs, `the tests of ${title}`) ? describe : describe.skip)(title, body);

const serve = (args, env) =>
  mocha.shell(`node ${COMMAND} serve ${args}`, { XDG_CACHE_HOME: mocha.directory, ...env });

describeWith(['cc'], 'serve', () => {
  test('compiles the library once', () => {
    const library = succeeded(serve('--library')).trim();
    expect(library.startsWith(mocha.directory)).toBe(true);
    expect(succeeded(serve('--library', { CC: 'false' })).trim()).toBe(library);
  });

  test('passes on arguments, output and the exit code', () => {
    const { status, output } = serve(`-- sh -c 'echo "$1" $LD_PRELOAD >&2; exit 7' - '--help me'`);
    expect([status, output]).toEqual([7, `--help me ${serve('--library').output}`]);
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('passes on %s', async (signal) => {
    const server = `process.on('${signal}', () => process.exit(9)); console.log(); process.stdin.resume()`;
    const child = spawn(
      process.execPath,
      [COMMAND, 'serve', '--', process.execPath, '-e', server],
      {
        cwd: mocha.directory,
        env: { ...process.env, XDG_CACHE_HOME: mocha.directory },
      },
    );
    await once(child.stdout, 'data');
    child.kill(signal);
    expect(await once(child, 'exit')).toEqual([9, null]);
  });

  test.each([
    ['redis-server', {}, 'Give the server after --'],
    ['-- no-such-server', {}, '"no-such-server" was not found'],
    ['--library', { CC: 'no-such-cc' }, 'the C compiler "no-such-cc" could not be started'],
    ['--library', { CC: 'cc -nostdinc' }, 'If it lacks a header'],
  ])('explains what is wrong with %s and %j', (args, env, text) => {
    const cache = env.CC && { XDG_CACHE_HOME: path.join(mocha.directory, 'empty') };
    expect(serve(args, { ...env, ...cache })).toEqual({
      status: 2,
      output: expect.stringContaining(text),
    });
  });
});

describeWith(['cc', 'redis-server', 'postgres'], 'serverClocks', () => {
  const [jestProject, vitest] = [useExample('jest'), useExample('vitest')];
  const servers = {};
  let env;

  beforeAll(async () => {
    const library = succeeded(serve('--library')).trim();
    servers.redis = await startRedis(library, '--requirepass', 'secret');
    servers.stockRedis = await startRedis(undefined, '--requirepass', 'secret');
    servers.postgres = await startPostgres(library);
    servers.stockPostgres = await startPostgres();
    const NODE_PATH = path.join(sharedInstall(CLIENTS), 'node_modules');
    env = { NODE_PATH, SERVERS: JSON.stringify(servers) };
    for (const { directory } of [mocha, jestProject, vitest]) {
      fs.cpSync(path.join(__dirname, 'servers'), path.join(directory, 'db'), { recursive: true });
    }
  });
  afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

  function report(project, command) {
    succeeded(project.shell(`node ${COMMAND} report --json report.json -- ${command}`, env));
    const { remaining, slowest } = JSON.parse(
      fs.readFileSync(path.join(project.directory, 'report.json')),
    );
    const reasons = remaining.filter(({ kind }) => kind === 'connection').map(({ name }) => name);
    return { reasons, cures: slowest.map(({ cure }) => cure).join() };
  }

  test.each([
    ['redis', 30],
    ['postgres', 15],
  ])('%s follows the clock', (name, count) => {
    expect(succeeded(mocha.shell(`${MOCHA} db/${name}.cjs`, env))).toContain(`${count} passing`);
  });

  // @integration postgres: in doubt
  test('whatever is in doubt gives real speed, and a reason', () => {
    const { reasons, cures } = report(mocha, `${MOCHA} db/obstacles.cjs`);
    const { parallelWorkers, ...others } = SERVER_OBSTACLES;
    expect(reasons).toEqual(expect.arrayContaining(Object.values(others)));
    expect(reasons).not.toContain(parallelWorkers);
    expect(cures).toContain('virtual-time serve');
  });

  const expiry = (ms) => `async () => {
    await redis.set('key' + process.pid, 'here', 'PX', ${ms / 2});
    await sleep(${ms});
    expect(await redis.get('key' + process.pid)).toBeNull();
  }`;

  test('a module may connect as it loads, in files that run one after another', () => {
    const source = `import { afterAll, expect, test } from 'vitest';
      import { redis, sleep } from './app.js';
      afterAll(() => redis.quit());
      test('skips', ${expiry(3_600_000)});`;
    vitest.write({
      'vitest.config.js': `import virtualTime from '${NAME}/vite';
        export default { plugins: [virtualTime({ serverClocks: true })] };`,
      'db/app.js': `import { createRequire } from 'node:module';
        export const { openRedis, sleep } = createRequire(import.meta.url)('./support.cjs');
        export const redis = openRedis();
        await redis.ping();`,
      'db/a.test.js': source,
      'db/b.test.js': source,
    });
    expect(succeeded(vitest.test('--no-file-parallelism db/', env))).toContain('2 passed');
    // Vitest 5 keeps a second Node process beside a lone worker, and that may be another worker.
    if (NODE_MAJOR >= 22) return;
    expect(succeeded(vitest.test('--maxWorkers 2 db/a', env))).toContain('1 passed');
  });

  test('parallel workers share Redis at real speed, and in band they skip', () => {
    const source = `// @virtual-time serverClocks=true
      const { openRedis, sleep } = require('./support.cjs');
      const redis = openRedis();
      test('waits', ${expiry(400)});`;
    jestProject.write({ 'db/a.test.js': source, 'db/b.test.js': source });
    const reasons = (flags) =>
      report(jestProject, `jest --no-cache --forceExit ${flags} db/`).reasons;
    expect(reasons('-w 2')).toContain(SERVER_OBSTACLES.parallelWorkers);
    // The first file leaves its connection open, which must not hold up the second.
    expect(reasons('-i')).toEqual([]);
  });

  // @integration redis: a killed run
  // @integration servers: a killed run
  test('a killed run leaves the true date behind, and no expired key', async () => {
    mocha.write({
      'db/killed.cjs': `// @virtual-time serverClocks=true
        const { HOUR, openRedis, sleep } = require('./support.cjs');
        it('dies', async function () {
          this.timeout(10_000);
          const redis = openRedis();
          await redis.set('left', 'over', 'PX', HOUR / 2);
          await sleep(HOUR);
          console.log('server at', (await redis.time())[0]);
          process.kill(process.pid, 'SIGKILL');
        });`,
    });
    const minutesAhead = (seconds) => Math.abs(Math.round((seconds - Date.now() / 1000) / 60));
    const { output } = mocha.shell(`${MOCHA} --exit db/killed.cjs`, env);
    expect(minutesAhead(output.match(/server at (\d+)/)[1])).toBe(60);
    const ask = (words) =>
      mocha.shell(`redis-cli -p ${servers.redis.port} ${words}`, { REDISCLI_AUTH: 'secret' })
        .output;
    await sleep(500);
    expect([minutesAhead(parseInt(ask('time'))), ask('exists left')]).toEqual([0, '0\n']);
  });

  test('a client has real time for its retries while the server restarts, and then skips', async () => {
    const server = `redis-server --port 0 --unixsocket ${servers.redis.folder}/own.sock --save ''`;
    const LD_PRELOAD = path.join(servers.redis.folder, 'clock.so');
    const twice = spawn('sh', ['-c', `${server}; sleep 1; ${server}`], {
      cwd: servers.redis.folder,
      env: { ...process.env, LD_PRELOAD },
      detached: true,
    });
    try {
      await once(twice.stdout, 'data');
      expect(succeeded(mocha.shell(`${MOCHA} db/restart.cjs`, env))).toContain('1 passing');
    } finally {
      process.kill(-twice.pid, 'SIGKILL');
    }
  });

  test('with the option off, a server that could follow keeps real time', () => {
    mocha.write({
      'db/off.cjs': `const { closeAll, openRedis, sleep } = require('./support.cjs');
        it('waits', () => openRedis().ping().then(() => sleep(200)).then(closeAll));`,
    });
    expect(report(mocha, `${MOCHA} db/off.cjs`).reasons).toEqual(['a connection']);
  });
});
