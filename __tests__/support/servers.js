// Starts Redis and PostgreSQL for tests and benchmarks, each in a temporary folder and on a free port.
const { execFileSync, spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { tmpdir } = require('node:os');
const path = require('node:path');

/** Debian keeps PostgreSQL's programs off the path. */
const DEBIAN = '/usr/lib/postgresql';
const versions = fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).sort((a, b) => b - a) : [];
const PATH = [process.env.PATH, ...versions.map((name) => `${DEBIAN}/${name}/bin`)].join(':');

/** Says which of the programs are missing, and what is left out for that. */
function hasPrograms(programs, what) {
  const missing = programs.filter(
    (name) => spawnSync(name, ['--version'], { env: { PATH } }).error,
  );
  if (process.platform !== 'linux') missing.push('Linux');
  if (missing.length > 0) console.warn(`Leaving out ${what}, for lack of ${missing.join(', ')}.`);
  return missing.length === 0;
}

async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** The server gets a copy of the library, as one in a container would. */
async function prepare(library) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'virtual-time-'));
  const env = { PATH, LC_ALL: 'C' };
  if (library) fs.copyFileSync(library, (env.LD_PRELOAD = path.join(folder, 'clock.so')));
  return { folder, port: await freePort(), options: { cwd: folder, env } };
}

async function start([program, ...args], { folder, port, options }, readyText) {
  const server = spawn(program, args, options);
  const exit = once(server, 'exit');
  await new Promise((resolve, reject) => {
    let log = '';
    const read = (text) => readyText.test((log = log.slice(-4000) + text)) && resolve();
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    exit.then(() => reject(new Error(`${program} did not start:\n${log}`)), reject);
  });
  async function stop() {
    server.kill('SIGINT');
    await exit;
    fs.rmSync(folder, { recursive: true });
  }
  return { folder, port, stop };
}

/** With no library, it is a stock server. Its Unix socket is `redis.sock` in its folder. */
async function startRedis(library, ...flags) {
  const place = await prepare(library);
  const own = `--port ${place.port} --bind 127.0.0.1 --unixsocket redis.sock`.split(' ');
  return start(['redis-server', ...own, '--save', '', ...flags], place, /ready to accept/i);
}

/** The user `postgres` has the password `postgres`, which is asked for over TCP by `method`. */
async function startPostgres(library, method = 'scram-sha-256') {
  const place = await prepare(library);
  const { folder, options, port } = place;
  fs.writeFileSync(path.join(folder, 'password'), 'postgres');
  // It refuses to run as root.
  if (process.getuid() === 0) {
    options.uid = options.gid = 65534;
    fs.chownSync(folder, options.uid, options.gid);
  }
  const init = `-D data -N -U postgres -E UTF8 --pwfile password --auth-local trust --auth-host`;
  execFileSync('initdb', [...init.split(' '), method], { ...options, stdio: 'pipe' });
  const flags = `-D data -F -h 127.0.0.1 -p ${port} -k`.split(' ');
  return start(['postgres', ...flags, folder], place, /ready to accept/);
}

module.exports = { freePort, hasPrograms, startPostgres, startRedis };
