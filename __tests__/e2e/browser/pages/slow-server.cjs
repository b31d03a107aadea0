// Middleware for the runner's own server. Each answer under /slow/ takes a while.
const { createHash } = require('node:crypto');
const http = require('node:http');

const DELAY = 80;
const FILES = {
  js: ['text/javascript', 'globalThis.loaded = true;'],
  css: ['text/css', 'p { color: teal }'],
  svg: ['image/svg+xml', '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'],
  html: ['text/html', '<script>setTimeout(() => parent.postMessage("framed", "*"), 80)</script>'],
  sw: [
    'text/javascript',
    'onmessage = (e) => e.waitUntil(new Promise((done) => setTimeout(() => done(e.source.postMessage(1)), 80)))',
  ],
  installs: [
    'text/javascript',
    'oninstall = onactivate = (e) => e.waitUntil(new Promise((done) => setTimeout(done, 80)))',
  ],
  // It has the page answer requests, with the message that MSW uses.
  mocks: [
    'text/javascript',
    `onactivate = () => setTimeout(() => clients.claim(), 80);
    onfetch = (e) => void (e.request.url.includes('/mock/') && e.respondWith(ask(e)));
    async function ask({ clientId, request: { url } }) {
      const { port1, port2 } = new MessageChannel();
      (await clients.get(clientId)).postMessage({ type: 'REQUEST', payload: { url } }, [port2]);
      const { data } = await new Promise((resolve) => (port1.onmessage = resolve));
      return data === 'pass' ? fetch('/slow/a.js') : new Response(data);
    }`,
  ],
  ttf: ['font/ttf', 'no font'],
};

/** Greets each WebSocket after a while, and answers its close. */
function listenForSockets(onPort) {
  const server = http.createServer().on('upgrade', (request, socket) => {
    const key = `${request.headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const accept = createHash('sha1').update(key).digest('base64');
    socket.write(
      'HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n' +
        `Sec-WebSocket-Accept: ${accept}\r\n\r\n`,
    );
    setTimeout(() => socket.write(Buffer.from([0x81, 2, 104, 105])), DELAY);
    socket.once('data', () => socket.end(Buffer.from([0x88, 0]))).on('error', () => {});
    server.close();
  });
  server.listen(0, '127.0.0.1', () => onPort(server.address().port));
}

module.exports = (request, response, next) => {
  const [, name] = /^\/slow\/([^?]+)/.exec(request.url) ?? [];
  if (!name) return next();
  if (name === 'port') return listenForSockets((port) => response.end(String(port)));
  const [type, body] = FILES[name.split('.')[1]] ?? ['text/event-stream', 'data: hi\n\n'];
  response.setHeader('content-type', type).setHeader('cache-control', 'no-store');
  response.setHeader('service-worker-allowed', '/');
  // The head of a stream comes at once, and only its body is late.
  if (name === 'stream') response.write(': padding\n\n');
  setTimeout(() => response.end(body), DELAY);
};
