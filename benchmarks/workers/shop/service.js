// A small service of the usual kind: it answers over HTTP, keeps its data in files, and retries.
import { readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import path from 'node:path';
import { json } from 'node:stream/consumers';

const RETRY_DELAYS_MS = [50, 100];

async function withRetries(task) {
  for (const ms of RETRY_DELAYS_MS) {
    if (await task()) return true;
    await new Promise((resolve) => setTimeout(resolve, ms));
  }
  return task();
}

export function createService(folder, charge) {
  async function answer(request) {
    const file = path.join(folder, path.basename(request.url));
    if (request.method === 'GET') return [200, await readFile(file)];
    const order = await json(request);
    if (!(await withRetries(() => charge(order)))) return [402];
    await writeFile(file, JSON.stringify(order));
    return [201];
  }
  return createServer(async (request, response) => {
    const [status, body] = await answer(request);
    response.writeHead(status).end(body);
  });
}
