import { add, beatsTimeout, event, frame, HOUR, removeAdded } from './support.js';
import { scriptUrl, sleep, slow } from './support.js';

const BIG = new Uint8Array(8e6);
const bodyOf = async () => (await fetch(slow('stream'))).body;
const box = (parent) => add('div', { style: 'width: 20px; height: 20px; overflow: auto' }, parent);
const shadow = (mode) => add('div').attachShadow({ mode });
const viaCallback = (start) => new Promise((resolve) => start(resolve));

async function drain(stream) {
  for (const reader = stream.getReader(); !(await reader.read()).done;);
}

async function transition(parent) {
  const element = add('p', { style: 'transition: opacity 80ms; opacity: 1' }, parent);
  await sleep(100);
  element.style.opacity = 0;
  await event(element, 'transitionend');
}

function keyframes(parent) {
  add('style', { textContent: '@keyframes fade { to { opacity: 0 } }' }, parent);
  return event(add('p', { style: 'animation: fade 80ms' }, parent), 'animationend');
}

async function scroller() {
  const element = box();
  add('div', { style: 'height: 900px' }, element);
  await sleep(100);
  return element;
}

async function withWorker(code, use) {
  const worker = new Worker(scriptUrl(code));
  await use(worker);
  worker.terminate();
}

async function database() {
  const request = indexedDB.open(`db-${Math.random()}`);
  request.onupgradeneeded = () => request.result.createObjectStore('things');
  await event(request, 'success');
  return request.result;
}

const KINDS = {
  fetch: () => fetch(slow('a.js')),
  'a body': async () => (await fetch(slow('stream'))).text(),
  'a reader': async () => drain(await bodyOf()),
  'for await': async () => {
    for await (const chunk of await bodyOf()) expect(chunk.length).toBeGreaterThan(0);
  },
  pipeTo: async () => (await bodyOf()).pipeTo(new WritableStream()),
  pipeThrough: async () => drain((await bodyOf()).pipeThrough(new TextDecoderStream())),
  tee: async () => drain((await bodyOf()).tee()[1]),
  compression: () => drain(new Blob([BIG]).stream().pipeThrough(new CompressionStream('gzip'))),
  XMLHttpRequest() {
    const request = new XMLHttpRequest();
    request.open('GET', slow('a.js'));
    request.send();
    return event(request, 'load');
  },
  async WebSocket() {
    const socket = new WebSocket(`ws://127.0.0.1:${await (await fetch(slow('port'))).text()}`);
    await event(socket, 'message');
    socket.close();
    await event(socket, 'close');
  },
  async EventSource() {
    const source = new EventSource(slow('stream'));
    await event(source, 'message');
    source.close();
  },
  'opening a database': database,
  async 'a transaction'() {
    const transaction = (await database()).transaction('things', 'readwrite');
    transaction.objectStore('things').put(BIG, 1);
    await event(transaction, 'complete');
  },
  'a cache': async () => (await caches.open('things')).put('/thing', new Response(BIG)),
  'a private file': async () => {
    const folder = await navigator.storage.getDirectory();
    const stream = await (await folder.getFileHandle('thing', { create: true })).createWritable();
    await stream.write(BIG);
    await stream.close();
  },
  'a worker': () => withWorker('setTimeout(postMessage, 80, 1)', (it) => event(it, 'message')),
  "a worker's port": () =>
    withWorker('onmessage = (e) => setTimeout(() => e.ports[0].postMessage(1), 80)', (worker) => {
      const { port1, port2 } = new MessageChannel();
      worker.postMessage(0, [port2]);
      return viaCallback((done) => (port1.onmessage = done));
    }),
  async 'a service worker'() {
    const registration = await navigator.serviceWorker.register(slow('a.sw'));
    navigator.serviceWorker.startMessages();
    registration.installing.postMessage(0);
    await event(navigator.serviceWorker, 'message');
    await registration.unregister();
  },
  async "a service worker's start"() {
    const registration = await navigator.serviceWorker.register(slow('a.installs'));
    const worker = registration.installing;
    while (worker.state !== 'activated') await event(worker, 'statechange');
    await registration.unregister();
  },
  'a digest': () => crypto.subtle.digest('SHA-256', BIG),
  'a key': () => crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-521' }, true, ['sign']),
  WebAssembly: () => WebAssembly.compile(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0])),
  'a blob': () => new Blob([BIG]).arrayBuffer(),
  FileReader() {
    const reader = new FileReader();
    reader.readAsDataURL(new Blob([BIG]));
    return event(reader, 'load');
  },
  toBlob() {
    const canvas = Object.assign(document.createElement('canvas'), { width: 900, height: 900 });
    canvas.getContext('2d').fillRect(0, 0, 99, 99);
    return viaCallback((done) => canvas.toBlob(done));
  },
  createImageBitmap: async () => {
    const canvas = new OffscreenCanvas(900, 900);
    canvas.getContext('2d').fillRect(0, 0, 99, 99);
    await createImageBitmap(await canvas.convertToBlob());
  },
  'an image outside the page': () =>
    event(Object.assign(new Image(), { src: slow('a.svg') }), 'load'),
  'an image from markup': () =>
    event(add('div', { innerHTML: `<img src="${slow('a.svg')}">` }).firstChild, 'load'),
  'an image in a shadow root': () => {
    const root = Object.assign(shadow('closed'), { innerHTML: `<img src="${slow('a.svg')}">` });
    return event(root.firstChild, 'load');
  },
  'a script': () => event(add('script', { src: slow('a.js') }), 'load'),
  'a style sheet': () => event(add('link', { rel: 'stylesheet', href: slow('a.css') }), 'load'),
  'a font': () => new FontFace('slow', `url(${slow('a.ttf')})`).load().catch(() => {}),
  'a sound': () => event(new Audio(slow('a.js')), 'error'),
  'a frame that loads': () => event(add('iframe', { src: slow('a.svg') }), 'load'),
  "a frame's own timer": () => (add('iframe', { src: slow('a.html') }), event(window, 'message')),
  'import()': () => import('./lazy.js'),
  requestAnimationFrame: async () => {
    for (let count = 0; count < 6; count++) await frame();
  },
  requestIdleCallback: () => viaCallback(requestIdleCallback),
  animate: () => box().animate({ opacity: [1, 0] }, 80).finished,
  'a transition': () => transition(),
  'a transition in a shadow root': () => transition(shadow('closed')),
  'an animation': () => keyframes(),
  'an animation in a shadow root': () => keyframes(shadow('open')),
  'a view transition': () => document.startViewTransition(() => box()).finished,
  ResizeObserver: async () => {
    const element = box();
    let onResize;
    const observer = new ResizeObserver(() => onResize?.());
    observer.observe(element);
    await sleep(100);
    element.style.width = '40px';
    await viaCallback((done) => (onResize = done));
    observer.disconnect();
  },
  IntersectionObserver: async () => {
    const element = box();
    await sleep(100);
    await viaCallback((done) => new IntersectionObserver(done).observe(element));
  },
  PerformanceObserver: () =>
    viaCallback((done) => {
      new PerformanceObserver((_list, it) => done(it.disconnect())).observe({ type: 'mark' });
      performance.mark('here');
    }),
  'a scroll event': async () => event(Object.assign(await scroller(), { scrollTop: 50 }), 'scroll'),
  'a smooth scroll': async () => {
    const element = await scroller();
    element.scrollTo({ top: 600, behavior: 'smooth' });
    await event(element, 'scrollend');
  },
  'history.back': () => (history.pushState(0, ''), history.back(), event(window, 'popstate')),
  ...(globalThis.navigation && {
    'navigation.back': () => (history.pushState(0, ''), globalThis.navigation.back().finished),
  }),
  postMessage: () => (postMessage('hi', '*'), event(window, 'message')),
  'a chain of messages': async () => {
    const { port1, port2 } = new MessageChannel();
    for (let count = 0; count < 50; count++) {
      await viaCallback((done) => ((port1.onmessage = done), port2.postMessage(0)));
    }
  },
  BroadcastChannel: async () => {
    const [speaker, listener] = [new BroadcastChannel('news'), new BroadcastChannel('news')];
    speaker.postMessage(BIG);
    await event(listener, 'message');
  },
  'a lock': () => Promise.all([1, 2].map(() => navigator.locks.request('door', () => sleep(20)))),
  'a static method': () => VideoDecoder.isConfigSupported({ codec: 'vp8' }),
  'a wake lock': () => navigator.wakeLock.request().then((lock) => lock.release(), String),
  'a notification': () =>
    viaCallback((done) => Object.assign(new Notification('hi'), { onerror: done, onshow: done })),
  // Firefox leaves a prompt open, even with no screen.
  ...(/Chrome/.test(navigator.userAgent) && {
    'a prompt': () => Notification.requestPermission(),
    'a position': () => viaCallback((done) => navigator.geolocation.watchPosition(done, done)),
  }),
  'a permission': () => navigator.permissions.query({ name: 'geolocation' }),
};

describe('real work', () => {
  afterEach(removeAdded);

  for (const [kind, work] of Object.entries(KINDS)) {
    it(`${kind} beats a timeout, and then lets the clock go`, async () => {
      expect(await beatsTimeout(work)).toBe(true);
      removeAdded();
      await sleep(HOUR);
      expect(scope.currentTime).toBeGreaterThanOrEqual(HOUR);
    });
  }
});
