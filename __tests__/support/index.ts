import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));
export const never = () => new Promise(() => {});

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** The true date: Jest keeps a `Date.now` from before anything was patched. */
export const trueNow = globalThis[Symbol.for('jest-native-now')];

export function withDeadline(work, ms) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no result within ${ms} ms`)), ms);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** Burns real time without reading a virtual clock. */
export function compute(ms) {
  const end = trueNow() + ms;
  while (trueNow() < end);
}

/** What a promise rejects with. */
export const errorOf = (promise) =>
  promise.then(
    () => {
      throw new Error('Expected a rejection.');
    },
    (error) => error,
  );

/** `path:line` of the caller, plus `offset` lines, as reports spell it. */
export function here(offset = 0) {
  const [, file, line] = /\(?([^\s(]+):(\d+):\d+\)?$/.exec(new Error().stack.split('\n')[2]);
  return `${path.relative(process.cwd(), file)}:${Number(line) + offset}`;
}

/** A directory that is removed after the file's tests. */
export function scratchDirectory() {
  const directory = mkdtempSync(path.join(tmpdir(), 'virtual-time-'));
  afterAll(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Listens on a free loopback port until the running test ends, and returns the port. */
export async function listen(server, signal) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  signal.addEventListener('abort', () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server.address().port;
}
