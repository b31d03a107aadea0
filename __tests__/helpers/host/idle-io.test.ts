// Each of these looks like work or like another clock, and is neither.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { DAY, scratchDirectory, sleep, trueNow, withDeadline } from '../../support';
import { expectElapsed, inBothModes } from '../../support/modes';
import { freePort } from '../../support/servers';

const directory = scratchDirectory();
const onLinux = process.platform === 'linux' ? describe : describe.skip;

inBothModes(() => {
  test.each([
    ['gzip', zlib.gzipSync, zlib.createGunzip],
    ['Brotli', zlib.brotliCompressSync, zlib.createBrotliDecompress],
  ])(
    'a %s stream that nobody reads holds nothing, until somebody does',
    async (_, pack, create) => {
      const stream = create().end(pack(Buffer.alloc(500_000)));
      await sleep(DAY);
      expect(await withDeadline(buffer(stream), 4000)).toHaveLength(500_000);
      expectElapsed(DAY);
    },
  );
});

onLinux('connecting after a skip', () => {
  // The timeout leaves room to wait out each skip, which is what must not happen.
  test.each([
    ['port', 'ECONNREFUSED', async () => ({ host: '127.0.0.1', port: await freePort() })],
    ['path', 'ENOENT', async () => ({ path: path.join(directory, 'nobody') })],
  ])(
    'to a %s where nobody listens does not wait for the true clock',
    async (_, code, find) => {
      const target = await find();
      const start = trueNow();
      await sleep(20_000);
      expect(await once(net.connect(target), 'error')).toMatchObject([{ code }]);
      expect(trueNow() - start).toBeLessThan(20_000);
    },
    120_000,
  );

  describe('to another process', () => {
    let child;
    let port;
    // @real-time
    beforeAll(async () => {
      const server = `net.createServer((socket) => socket.end(String(Date.now())))
        .listen(0, '127.0.0.1', function () { console.log(this.address().port); })`;
      child = spawn(process.execPath, ['-e', server], { stdio: ['ignore', 'pipe', 'ignore'] });
      port = parseInt(await once(child.stdout, 'data'));
      child.stdout.destroy();
      child.unref();
    });
    afterAll(() => void child.kill());

    test('still waits, before that process accepts', async () => {
      const greeting = async () => Number(await text(net.connect(port, '127.0.0.1')));
      const first = await greeting();
      await sleep(500);
      expect((await greeting()) - first).toBeGreaterThanOrEqual(495);
    }, 60_000);
  });
});
