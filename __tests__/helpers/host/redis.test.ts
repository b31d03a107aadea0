import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { DAY, scratchDirectory, sleep, trueNow, withDeadline } from '../../support';
import { freePort } from '../../support/servers';

const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis) console.warn('Skipping the Redis tests: redis-server is not installed.');

const socketPath = path.join(scratchDirectory(), 'redis.sock');

(hasRedis ? describe : describe.skip)('with a Redis server', () => {
  let server;
  let port;

  // @real-time
  beforeAll(async () => {
    port = await freePort();
    const flags = ['--port', port, '--bind', '127.0.0.1', '--unixsocket', socketPath, '--save', ''];
    server = spawn('redis-server', flags.map(String), { stdio: ['ignore', 'pipe', 'ignore'] });
    await new Promise((resolve) =>
      server.stdout.on('data', (log) => /ready to accept/i.test(log) && resolve()),
    );
    // Left ref'd, the child alone would hold the clock, and these tests are about the connection.
    server.unref();
    server.stdout.unref();
  });
  afterAll(() => void server.kill());

  describe.each(['TCP', 'a Unix socket'])('over %s', (transport) => {
    let socket;
    const query = async (command) => {
      socket.write(`${command}\r\n`);
      return String(await once(socket, 'data')).trim();
    };
    beforeEach(() => {
      socket = transport === 'TCP' ? net.connect(port, '127.0.0.1') : net.connect(socketPath);
    });
    afterEach(() => void socket.destroy());

    test('a key that expires in a second is gone after a sleep of two', async () => {
      await query('SET session open PX 1000');
      expect(await query('EXISTS session')).toBe(':1');
      await sleep(2000);
      expect(await query('EXISTS session')).toBe(':0');
    });

    test('time skips again once the connection is closed', async () => {
      await query('PING');
      socket.end();
      const start = Date.now();
      await sleep(DAY);
      expect(Date.now() - start).toBeGreaterThanOrEqual(DAY);
    });

    // @virtual-time skipWhileConnected=true
    test('with the option, a quiet connection holds nothing and a slow query still wins', async () => {
      await query('SET session open PX 60000');
      await sleep(DAY);
      expect(await query('EXISTS session')).toBe(':1');

      const start = trueNow();
      expect(await withDeadline(query('BLPOP nothing 0.3'), 3000)).toBe('*-1');
      expect(trueNow() - start).toBeGreaterThanOrEqual(290);
      await sleep(DAY);
      expect(scope.currentTime).toBe(2 * DAY);
    });
  });
});
