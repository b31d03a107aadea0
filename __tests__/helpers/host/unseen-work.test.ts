// Node lists none of this work as active, and each piece takes long enough to lose to a skip.
import { spawn } from 'node:child_process';
import dgram from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { DAY, errorOf, sleep, withDeadline } from '../../support';
import { inBothModes, stopwatch, testSignal } from '../../support/modes';

jest.setTimeout(30_000);

/** One function of `size` no-ops, which the engine has to validate. */
function largeModule(size) {
  const leb128 = (value) =>
    [0, 7, 14, 21].map((shift) => ((value >> shift) & 127) | (shift < 21 ? 128 : 0));
  const start = [0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0];
  const code = [10, ...leb128(size + 7), 1, ...leb128(size + 2), 0];
  return Buffer.concat([Buffer.from([...start, ...code]), Buffer.alloc(size, 1), Buffer.of(11)]);
}

const SLOW_ECHO = `const udp = dgram.createSocket('udp4');
  udp.on('message', (text, from) => setTimeout(() => udp.send(text, from.port, from.address), 300));
  const tcp = net.createServer((socket) => socket.on('data', (text) => setTimeout(() => socket.end(text), 300)));
  const report = () => console.log(JSON.stringify({ udp: udp.address().port, tcp: tcp.address().port }));
  udp.bind(0, '127.0.0.1', () => tcp.listen(0, '127.0.0.1', report));`;

/** Time starts to flow a turn after the request. On a busy machine, that turn can come late. */
const LEAST_WAIT_MS = 150;

let echo;
let ports;

// @real-time
beforeAll(async () => {
  echo = spawn(process.execPath, ['-e', SLOW_ECHO], { stdio: ['ignore', 'pipe', 'ignore'] });
  ports = JSON.parse(await once(echo.stdout, 'data'));
  // Left ref'd, the child alone would hold the clock.
  echo.stdout.destroy();
  echo.unref();
});
afterAll(() => void echo.kill());

inBothModes(() => {
  // @integration wasm: large WebAssembly
  test('compiling a large WebAssembly module beats a deadline', async () => {
    const compiled = await withDeadline(WebAssembly.compile(largeModule(7_000_000)), 20_000);
    expect(compiled).toBeInstanceOf(WebAssembly.Module);
  });

  // @integration dns: DNS query
  test("a DNS query's own timeout beats a longer deadline", async () => {
    const silent = dgram.createSocket({ type: 'udp4', signal: testSignal() });
    await once(silent.bind(0, '127.0.0.1'), 'listening');
    const resolver = new Resolver({ timeout: 100, tries: 1 });
    resolver.setServers([`127.0.0.1:${silent.address().port}`]);
    const error = await errorOf(withDeadline(resolver.resolve4('example.test'), 20_000));
    expect(error.code).toBe('ETIMEOUT');
  });

  // @integration udp: over UDP
  test("another process's reply over UDP beats a deadline, and time then skips again", async () => {
    const [client, elapsed] = [dgram.createSocket('udp4'), stopwatch()];
    client.send('hello', ports.udp, '127.0.0.1');
    const [reply] = await withDeadline(once(client, 'message'), 20_000).finally(() =>
      client.close(),
    );
    expect([String(reply), elapsed() >= LEAST_WAIT_MS]).toEqual(['hello', true]);
    await sleep(DAY);
  });

  // @integration sockets: over TCP
  test("another process's reply over TCP beats a deadline, and time then skips again", async () => {
    const [client, elapsed] = [net.connect(ports.tcp, '127.0.0.1'), stopwatch()];
    client.write('hello');
    const reply = await withDeadline(text(client), 20_000);
    expect([reply, elapsed() >= LEAST_WAIT_MS]).toEqual(['hello', true]);
    await sleep(DAY);
  });
});
