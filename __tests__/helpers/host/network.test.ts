import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { DAY, listen, scratchDirectory, sleep, withDeadline } from '../../support';
import { expectElapsed, inBothModes, testSignal } from '../../support/modes';

const directory = scratchDirectory();
const BODY = 'x'.repeat(500_000);

function slowHandler(_request, response) {
  const timer = setTimeout(() => response.end(BODY), 30_000);
  response.on('close', () => clearTimeout(timer));
}

const get = (client, options) =>
  new Promise((resolve, reject) => {
    client
      .get({ host: '127.0.0.1', ...options }, (response) => resolve(text(response)))
      .on('error', reject);
  });

// A pre-shared key gives TLS with no certificate.
const psk = Buffer.from('a shared test key');
const TLS = { ciphers: 'PSK-AES128-GCM-SHA256', maxVersion: 'TLSv1.2' };

const clients = {
  async fetch(signal) {
    const port = await listen(http.createServer(slowHandler), signal);
    return (await fetch(`http://127.0.0.1:${port}`, { signal })).text();
  },
  async http(signal) {
    return get(http, { port: await listen(http.createServer(slowHandler), signal), agent: false });
  },
  async https(signal) {
    const server = https.createServer({ ...TLS, pskCallback: () => psk }, slowHandler);
    const pskCallback = () => ({ psk, identity: 'test' });
    const agent = new https.Agent({ ...TLS, pskCallback, checkServerIdentity: () => undefined });
    return get(https, { port: await listen(server, signal), agent });
  },
  async http2(signal) {
    const session = http2.connect(
      `http://127.0.0.1:${await listen(http2.createServer(slowHandler), signal)}`,
    );
    session.on('error', () => {});
    return text(session.request()).finally(() => session.destroy());
  },
  async 'a Unix socket'(signal) {
    const socketPath = path.join(directory, `${Math.random()}.sock`);
    const server = http.createServer(slowHandler).listen(socketPath);
    signal.addEventListener('abort', () => server.close().closeAllConnections());
    return get(http, { socketPath, agent: false });
  },
};

const NEXT_DAY = 'Wed, 02 Jan 2030 00:00:00 GMT';
const writing = (headers) => (response) => response.writeHead(200, headers);

inBothModes(() => {
  describe.each(Object.keys(clients))('over %s, with both ends here', (name) => {
    test('a handler that sleeps 30 s answers after exactly that', async () => {
      expect(await withDeadline(clients[name](testSignal()), 30_500)).toHaveLength(BODY.length);
      expectElapsed(30_000);
    });

    test('a timeout of 10 s against it fires after exactly that', async () => {
      await expect(withDeadline(clients[name](testSignal()), 10_000)).rejects.toThrow('no result');
      expectElapsed(10_000);
    });
  });

  test('many requests on kept-alive connections cost no time', async () => {
    const port = await listen(
      http.createServer((_request, response) => response.end('ok')),
      testSignal(),
    );
    for (let round = 0; round < 20; round++) {
      expect(await withDeadline(get(http, { port }), 2000)).toBe('ok');
    }
    expectElapsed(0);
  });

  test('a file that HTTP/2 sends natively beats a deadline, and holds nothing afterwards', async () => {
    const file = path.join(directory, 'large');
    fs.writeFileSync(file, BODY.repeat(20));
    const server = http2.createServer().on('stream', (stream) => stream.respondWithFile(file));
    const session = http2.connect(`http://127.0.0.1:${await listen(server, testSignal())}`);
    expect((await withDeadline(text(session.request()), 4000)).length).toBe(20 * BODY.length);
    await sleep(DAY);
    session.destroy();
    expectElapsed(DAY);
  });

  // @integration http: Date header is virtual
  // @virtual-time now=2030-01-01T00:00:00Z
  test.each([
    ['is virtual', () => {}, NEXT_DAY],
    ['is virtual if a list has it as a value', writing(['Vary', 'Date']), NEXT_DAY],
    ['is virtual if a pair has it as a value', writing([['Vary', 'Date']]), NEXT_DAY],
    ['stays if it was in a pair', writing([['Date', 'mine']]), 'mine'],
    ['stays if it follows several values', writing(['Vary', ['a', 'b'], 'Date', 'mine']), 'mine'],
    ['stays if it was set', (response) => response.setHeader('Date', 'mine'), 'mine'],
    ['stays if it was in an object', writing({ Date: 'mine' }), 'mine'],
    ['stays if it was in a list', writing(['Date', 'mine']), 'mine'],
    ['stays away if it was removed', (response) => response.removeHeader('Date'), null],
  ])("a response's Date header %s", async (_name, prepare, date) => {
    const server = http.createServer(async (_request, response) => {
      await sleep(DAY);
      prepare(response);
      response.end();
    });
    const port = await listen(server, testSignal());
    const [response] = await once(http.get({ host: '127.0.0.1', port, agent: false }), 'response');
    expect(response.resume().headers.date ?? null).toBe(date);
  });

  test("a socket's idle timeout counts virtual time from its last activity", async () => {
    const server = net.createServer((socket) => setTimeout(() => socket.write('news'), 40_000));
    const client = net.connect(await listen(server, testSignal()), '127.0.0.1').resume();
    await once(client.setTimeout(60_000), 'timeout');
    client.destroy();
    expectElapsed(100_000);
  });

  test('a reader that sleeps while the writer is blocked holds nothing', async () => {
    const server = net.createServer((socket) => socket.end(Buffer.alloc(20_000_000)));
    const client = net.connect(await listen(server, testSignal()), '127.0.0.1');
    await sleep(DAY);
    expect(await withDeadline(text(client), 4000)).toHaveLength(20_000_000);
    expectElapsed(DAY);
  });

  test('small writes that the kernel holds back, and a bare close, beat a deadline', async () => {
    const server = net.createServer((socket) =>
      socket.on('data', (data) => data.includes('3') && socket.destroy()),
    );
    const client = net.connect(await listen(server, testSignal()), '127.0.0.1').resume();
    await once(client, 'connect');
    for (const part of '123') client.write(part);
    await withDeadline(once(client, 'close'), 2000);
    expectElapsed(0);
  });

  test('a client that leaves before it is accepted holds nothing', async () => {
    const port = await listen(net.createServer({ pauseOnConnect: true }), testSignal());
    const client = net.connect(port, '127.0.0.1', () => client.destroy());
    await sleep(DAY);
    expectElapsed(DAY);
  });

  test('UDP between two sockets here', async () => {
    const [server, client] = [dgram.createSocket('udp4'), dgram.createSocket('udp4')];
    server.on('message', (message, from) =>
      setTimeout(() => server.send(message, from.port, from.address), 30_000),
    );
    await once(server.bind(0, '127.0.0.1'), 'listening');
    client.send('echo', server.address().port, '127.0.0.1');
    const [reply] = await withDeadline(once(client, 'message'), 30_500);
    for (const socket of [server, client]) socket.close();
    expect(String(reply)).toBe('echo');
    expectElapsed(30_000);
  });
});
