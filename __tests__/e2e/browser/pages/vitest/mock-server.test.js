// The worker takes over the page, so this needs a page of its own.
import { beatsTimeout, event, HOUR, sleep, slow } from '../support.js';

const { serviceWorker } = navigator;
let registration;

beforeAll(async () => {
  serviceWorker.onmessage = async ({ data, ports: [port] }) => {
    const { pathname, search } = new URL(data.payload.url);
    if (search) await sleep(Number(search.slice(1)));
    port.postMessage(pathname.split('/').pop());
  };
  registration = await serviceWorker.register(slow('a.mocks'), { scope: '/' });
  const takeOver = () => serviceWorker.ready.then(() => event(serviceWorker, 'controllerchange'));
  expect(await beatsTimeout(takeOver)).toBe(true);
});
afterAll(() => registration.unregister());

it("a handler's wait is skipped, for each of two requests", async () => {
  const get = async () => (await fetch(`/mock/rows?${HOUR}`)).text();
  expect(await Promise.all([get(), get()])).toEqual(['rows', 'rows']);
  expect(scope.currentTime).toBe(HOUR);
});

it('so it is for an XMLHttpRequest', async () => {
  const request = new XMLHttpRequest();
  request.open('GET', `/mock/rows?${HOUR}`);
  request.send();
  await event(request, 'load');
  expect([request.responseText, scope.currentTime]).toEqual(['rows', HOUR]);
});

it('a timeout beats a slow handler', async () => {
  expect(await beatsTimeout(() => fetch('/mock/rows?4000'))).toBe(false);
  await sleep(1000);
});

it('a real request beside a slow handler beats a timeout', async () => {
  const mocked = fetch(`/mock/rows?${HOUR}`);
  expect(await beatsTimeout(() => fetch(slow('a.js')))).toBe(true);
  await mocked;
});

it.each(['pass', 'pass?10'])('so does one that the handler passes on: %s', async (path) => {
  expect(await beatsTimeout(() => fetch(`/mock/${path}`))).toBe(true);
});
