import { once } from 'node:events';
import net from 'node:net';
import timers from 'node:timers';
import tls from 'node:tls';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { listen, sleep } from '../../support';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

async function countSurvivors(refs) {
  for (let round = 0; round < 3; round++) {
    await sleep(20);
    gc();
  }
  return refs.filter((ref) => ref.deref()).length;
}

class Session {
  start(set) {
    set(() => this, 10);
    return new WeakRef(this);
  }

  startUnrelated(set, callback) {
    set(callback, 60_000).unref();
    return new WeakRef(this);
  }
}

test.each([() => setTimeout, () => timers.setTimeout])(
  'what a fired timer captured is let go, and so is what made a pending one (%#)',
  async (set) => {
    const refs = [new Session().start(set()), new Session().startUnrelated(set(), () => {})];
    expect(await countSurvivors(refs)).toBe(0);
    expect(scope.timeline[0].location).toMatch(/memory.test.ts:22$/);
  },
);

test('finalizers run during a sleep', async () => {
  const finalized = [];
  const registries = [1, 2, 3].map(() => new FinalizationRegistry((n) => finalized.push(n)));
  registries.forEach((registry, index) => registry.register({}, index));
  await sleep(10);
  gc();
  await sleep(10);
  expect(finalized).toHaveLength(registries.length);
});

async function closedSockets(connect) {
  const ending = new AbortController();
  const refs = [];
  const server = net.createServer((socket) => socket.destroy());
  const port = await listen(server, ending.signal);
  for (let count = 0; count < 20; count++) {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    refs.push(new WeakRef(socket));
    await new Promise((resolve) => socket.resume().on('close', resolve));
  }
  ending.abort();
  await once(server, 'close');
  return refs;
}

describe.each([
  ['TCP', net.connect],
  ['TLS', tls.connect],
])('closed %s sockets are let go', (_name, connect) => {
  // Node itself may keep the last one.
  test('on the clock', async () => {
    expect(await countSurvivors(await closedSockets(connect))).toBeLessThanOrEqual(1);
  });

  // @real-time
  test('on real timers', async () => {
    expect(await countSurvivors(await closedSockets(connect))).toBeLessThanOrEqual(1);
  });
});
