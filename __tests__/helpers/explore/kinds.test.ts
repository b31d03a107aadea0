import crypto from 'node:crypto';
import dns from 'node:dns';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { runTest } from 'babel-plugin-virtual-time/helpers';
import { DAY, errorOf, here, scratchDirectory, sleep } from '../../support';

jest.setTimeout(60_000);

const folder = scratchDirectory();
const FILE = path.relative(process.cwd(), __filename);

const explore = (runs, body, disturb = 'all', seed = undefined) =>
  runTest((own) => own.explore(runs, body, { disturb, seed }));

async function causesOf(body, disturb) {
  const { stack } = await errorOf(explore(200, body, disturb));
  return [...stack.matchAll(/^ {2}- (.*)/gm)].map(([, cause]) => cause);
}

const within = (ms, work) => async () => {
  const working = work().then(() => 'work');
  const first = await Promise.race([working, sleep(ms)]);
  await working;
  expect(first).toBe('work');
};

async function serving(server, body) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await body(server.address().port);
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
}

describe('io', () => {
  test.each([
    ['fs.promises.stat', () => fs.promises.stat(folder)],
    ['fs.readdir', () => new Promise((resolve) => fs.readdir(folder, resolve))],
    ['dns.lookup', () => new Promise((resolve) => dns.lookup('localhost', resolve))],
    ['crypto.randomBytes', () => new Promise((resolve) => crypto.randomBytes(8, resolve))],
  ])('%s is named, with the least delay that loses to the timer', async (name, work) => {
    expect(await causesOf(within(20, work), ['io'])).toEqual([
      expect.stringMatching(`^${name} at ${FILE}:\\d+ (started|answered) 20 ms late$`),
    ]);
  });

  test.each([
    ['compression', () => promisify(zlib.gzip)('text')],
    ['Web Crypto', () => crypto.webcrypto.subtle.digest('SHA-256', Buffer.from('text'))],
    ['a whole file', () => fs.promises.readFile(__filename)],
    ['a stream', () => text(fs.createReadStream(__filename))],
  ])("%s can be late, at the user's line", async (_name, work) => {
    expect(await causesOf(within(20, work), ['io'])).toEqual([
      expect.stringMatching(` at ${FILE}:\\d+ (started|answered) 20 ms late$`),
    ]);
  });

  test('is blamed in place of a stall that only lets a timer pass it', async () => {
    const body = within(20, () => fs.promises.stat(folder));
    for (const seed of [1, 20, 40, 60, 80, 100]) {
      const { stack } = await errorOf(explore(200, body, 'all', seed));
      expect(stack).toMatch(/takes:\n {2}- fs.promises.stat at \S+ \w+ 20 ms late\nReplay/);
    }
  });

  test('a write that starts late has not reached the disk', async () => {
    let count = 0;
    const causes = await causesOf(async () => {
      const file = path.join(folder, `late-${count++}`);
      fs.writeFile(file, '', () => {});
      await sleep(10);
      expect(fs.existsSync(file)).toBe(true);
    }, ['io']);
    expect(causes).toEqual([expect.stringMatching(/^fs.writeFile at .* started 10 ms late$/)]);
  });

  test('results and errors are intact, however late', () =>
    explore(40, async () => {
      const stat = promisify(fs.stat);
      const [file, directory, big, missing, unzipped] = await Promise.all([
        stat(__filename),
        stat(folder),
        stat(__filename, { bigint: true }),
        errorOf(stat(path.join(folder, 'missing'))),
        promisify(zlib.gzip)('text').then(promisify(zlib.gunzip)),
      ]);
      expect([file.isFile(), directory.isDirectory(), big.size]).toEqual([
        true,
        true,
        BigInt(file.size),
      ]);
      expect([missing.code, String(unzipped)]).toEqual(['ENOENT', 'text']);
    }));

  test('a loop of I/O does not keep a timer from firing', () =>
    explore(3, async () => {
      let isOver = false;
      setTimeout(() => (isOver = true), 5);
      while (!isOver) await fs.promises.stat(folder);
      expect(isOver).toBe(true);
    }));

  test('a pause lets go of what is late', () =>
    runTest((own) =>
      own.explore(
        30,
        async () => {
          const stats = fs.promises.stat(folder);
          own.pause();
          expect((await stats).isDirectory()).toBe(true);
        },
        { disturb: ['io'] },
      ),
    ));
});

describe('reads', () => {
  const chunksOf = (serve) =>
    serving(net.createServer({ noDelay: true }, serve), async (port) => {
      const chunks = [];
      await once(
        net.connect(port, '127.0.0.1').on('data', (chunk) => chunks.push(chunk)),
        'close',
      );
      return chunks.map(String);
    });

  test('two writes can come as one', async () => {
    const serve = (socket) => socket.write('a', () => setTimeout(() => socket.end('b'), 10));
    const body = async () => expect(await chunksOf(serve)).toHaveLength(2);
    expect(await causesOf(body, ['reads'])).toEqual([
      expect.stringMatching(/^data for net.connect at .* read 1[01] ms late, in one chunk/),
    ]);
  });

  test("a request's body can come in two chunks", async () => {
    const body = () => {
      const server = http.createServer((request, response) =>
        request.once('data', (chunk) => response.end(String(chunk.length))),
      );
      return serving(server, async (port) => {
        const request = http.request({ host: '127.0.0.1', port, method: 'POST', agent: false });
        const [response] = await once(request.end('x'.repeat(1000)), 'response');
        expect(await text(response)).toBe('1000');
      });
    };
    expect(await causesOf(body, ['reads'])).toEqual([
      expect.stringMatching(/^data for the server at .* came in two chunks/),
    ]);
  });

  test.each([
    ['throws', (chunk) => JSON.parse(chunk)],
    ['rejects', async (chunk) => JSON.parse(chunk)],
  ])('a listener that %s fails its run', async (_how, listener) => {
    const body = () =>
      serving(
        net.createServer((socket) => socket.end('{}')),
        (port) => once(net.connect(port, '127.0.0.1').once('data', listener).resume(), 'close'),
      );
    expect(await causesOf(body, ['reads'])).toEqual([expect.stringContaining('two chunks')]);
  });

  test('a stream keeps its bytes and their order, even if the writer hangs up at once', () => {
    const bytes = crypto.randomBytes(200_000);
    return explore(30, async () => {
      const echo = net.createServer((socket) => socket.pipe(socket));
      const echoed = await serving(echo, (port) =>
        buffer(net.connect(port, '127.0.0.1').end(bytes)),
      );
      expect(echoed.equals(bytes)).toBe(true);
      const parting = await chunksOf((socket) => socket.write('goodbye', () => socket.destroy()));
      expect(parting.join('')).toBe('goodbye');
    });
  });
});

describe('time', () => {
  test("a stall is shown at the caller's line, not in the helper that sleeps", async () => {
    const line = here(3);
    const body = async () => {
      const start = Date.now();
      await sleep(10);
      expect(Date.now() - start).toBeLessThan(40);
    };
    const [cause, ...others] = await causesOf(body, ['stalls']);
    expect([cause, others]).toEqual([expect.stringContaining('30 ms'), []]);
    expect(cause).toContain(`setTimeout(10) at ${line}`);
  });

  test('a stall between two calls reorders their timers', async () => {
    const body = async () =>
      expect(await Promise.race([sleep(20).then(() => 20), sleep(15).then(() => 15)])).toBe(15);
    expect(await causesOf(body, ['stalls'])).toEqual([
      expect.stringMatching(/^the loop stalled for 5 ms just before setTimeout\(15\)/),
    ]);
  });

  test('a timeout of 0 can pass an immediate', async () => {
    const body = async () => {
      const first = await new Promise((resolve) => {
        setImmediate(resolve, 'immediate');
        setTimeout(resolve, 0, 'timeout');
      });
      expect(first).toBe('immediate');
    };
    expect(await causesOf(body, ['immediates'])).toEqual([
      expect.stringMatching(/^1 ms passed just after setTimeout/),
    ]);
  });

  test.each([
    ['Date.now', () => Date.now()],
    ['performance.now', () => performance.now()],
  ])('a timer can measure short by %s, but by no more than 1 ms', async (_name, read) => {
    const lasts = (ms) => async () => {
      const start = read();
      await sleep(20);
      expect(read() - start).toBeGreaterThanOrEqual(ms);
    };
    expect(await causesOf(lasts(20), ['clock'])).toEqual([expect.stringContaining('ticked')]);
    await explore(200, lasts(19));
  });

  test.each([
    ['the end of a second', (date) => date.getSeconds()],
    ['midnight', (date) => date.getDate()],
    ['the end of a year', (date) => date.getFullYear()],
  ])('a test can start just before %s', async (boundary, part) => {
    scope.setSystemTime(new Date(2030, 5, 10, 12));
    const body = async () => {
      const before = part(new Date());
      await sleep(5);
      expect(part(new Date())).toBe(before);
    };
    const { stack } = await errorOf(scope.explore(200, body, { disturb: ['dates'] }));
    expect(stack).toContain(`takes:\n  - the test started 1 ms before ${boundary}\nReplay`);
  });

  test('the jump to another date is itself no finding', async () => {
    const loadedAt = Date.now();
    await explore(100, () => expect(Date.now() - loadedAt).toBeLessThan(2 * DAY));
  });
});

test('a seed replays the same failure each time', async () => {
  const body = async () => {
    const order = [];
    const stat = (name) => fs.promises.stat(folder).then(() => order.push(name));
    await Promise.all([stat('a'), stat('b'), sleep(8).then(() => stat('c'))]);
    expect(order.at(-1)).toBe('c');
  };
  const reportOf = ({ stack }) => stack.slice(stack.indexOf('under seed'));
  const report = reportOf(await errorOf(explore(200, body)));
  const seed = Number(/\d+/.exec(report)[0]);
  for (let replay = 0; replay < 10; replay++) {
    expect(reportOf(await errorOf(explore(2, body, 'all', seed)))).toBe(report);
  }
});

// @virtual-time disturb=io,dates
test("explore takes the kinds from the test's own option", async () => {
  const error = await errorOf(
    scope.explore(
      200,
      within(20, () => fs.promises.stat(folder)),
    ),
  );
  expect(error.stack).toMatch(/fs.promises.stat at .* 20 ms late/);
});

test.each([[[]], [['disk']], ['some'], [true]])('disturb: %j is refused', (disturb) => {
  expect(() => scope.explore(1, () => {}, { disturb })).toThrow(
    'Option "disturb" must be "all" or a list of some of "stalls", "io"',
  );
});
