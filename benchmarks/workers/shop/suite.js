// One test file of the service. Each test makes real requests, and two of the twenty wait for retries.
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createService } from './service.js';

const charge = jest.fn();
let folder, server, url;

beforeAll(async () => {
  folder = await mkdtemp(path.join(tmpdir(), 'shop-'));
  server = createService(folder, charge).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url = `http://127.0.0.1:${server.address().port}`;
});

afterAll(async () => {
  server.closeAllConnections();
  await once(server.close(), 'close');
  await rm(folder, { recursive: true });
});

beforeEach(() => void charge.mockReset().mockResolvedValue(true));

const post = (id) => fetch(`${url}/${id}`, { method: 'POST', body: JSON.stringify({ id }) });

test.each(Array.from({ length: 18 }, (_, id) => id))('keeps order %i', async (id) => {
  expect((await post(id)).status).toBe(201);
  expect(await (await fetch(`${url}/${id}`)).json()).toEqual({ id });
});

test('charges again after a refusal', async () => {
  charge.mockResolvedValueOnce(false);
  expect((await post('late')).status).toBe(201);
});

test('gives up after three refusals', async () => {
  charge.mockResolvedValue(false);
  expect((await post('refused')).status).toBe(402);
});
