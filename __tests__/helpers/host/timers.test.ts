import { AsyncLocalStorage } from 'node:async_hooks';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import timers from 'node:timers';
import { scheduler, setInterval as every, setTimeout as wait } from 'node:timers/promises';
import { promisify } from 'node:util';
import { HOUR, listen, sleep, withDeadline } from '../../support';
import {
  expectElapsed,
  expectNoPendingTimers,
  inBothModes,
  stopwatch,
  testSignal,
} from '../../support/modes';

const APIS = [
  ['global', globalThis],
  ['node:timers', timers],
];

const counts = {};
for (const [name, api] of APIS) {
  counts[name] = 0;
  api.setInterval(() => counts[name]++, HOUR).unref();
}

inBothModes(() => {
  test('timers that are set as the file loads are on the timeline', async () => {
    for (const name of Object.keys(counts)) counts[name] = 0;
    await sleep(3 * HOUR);
    expect(counts).toEqual({ global: 3, 'node:timers': 3 });
  });

  describe.each(APIS)('%s timers', (_name, api) => {
    test("are on the timeline when set or refreshed in a server's socket handler", async () => {
      const server = net.createServer((socket) => {
        let timer;
        socket.on('data', () => {
          timer = timer?.refresh() ?? api.setTimeout(() => socket.write('pong'), HOUR);
        });
      });
      const client = net.connect(await listen(server, testSignal()), '127.0.0.1');
      for (const round of [1, 2]) {
        client.write('ping');
        await withDeadline(once(client, 'data'), 2 * HOUR);
        expectElapsed(round * HOUR);
      }
      client.destroy();
    });

    test('pass their arguments, and their handle as this', async () => {
      const callback = jest.fn();
      const handle = api.setTimeout(callback, HOUR, 'a', 2);
      await sleep(HOUR);
      expect(callback.mock.calls).toEqual([['a', 2]]);
      expect(callback.mock.contexts[0]).toBe(handle);
      expect(handle._destroyed).toBe(true);
    });

    test('refresh restarts a pending timer, revives a fired one, and not a cleared one', async () => {
      const [times, elapsed] = [[], stopwatch()];
      const handle = api.setTimeout(() => times.push(elapsed()), 100);
      await sleep(60);
      expect(handle.refresh()).toBe(handle);
      await sleep(200);
      handle.refresh();
      await sleep(200);
      api.clearTimeout(handle.refresh());
      handle.refresh();
      await sleep(200);
      expect(times).toEqual([160, 360]);
    });

    test('may refresh or clear themselves', async () => {
      const [times, elapsed] = [[], stopwatch()];
      api.setTimeout(function () {
        if (times.push(elapsed()) < 2) this.refresh();
      }, 100);
      const interval = api.setInterval(
        () => elapsed() > 500 && times.push(elapsed()) && api.clearInterval(interval),
        300,
      );
      await sleep(HOUR);
      expect(times).toEqual([100, 200, 600]);
    });

    test('are cleared by any clear function, by number, by close and by dispose', async () => {
      const callback = jest.fn();
      const start = () => api.setTimeout(callback, 10);
      clearTimeout(start());
      clearInterval(start());
      timers.clearTimeout(start());
      clearTimeout(+start());
      clearTimeout(`${start()}`);
      start().close();
      start()[Symbol.dispose]();
      expectNoPendingTimers();
      await sleep(20);
      expect(callback).not.toHaveBeenCalled();
    });

    test('coerce delays as Node does', async () => {
      const elapsed = stopwatch();
      const fired = (delay) =>
        new Promise((resolve) => api.setTimeout(() => resolve(elapsed()), delay));
      expect(await Promise.all([0, undefined, null, 0.5, 2.9, '7', true].map(fired))).toEqual([
        1, 1, 1, 1, 2, 7, 1,
      ]);
      expect(() => api.setTimeout('code', 1)).toThrow(
        expect.objectContaining({ code: 'ERR_INVALID_ARG_TYPE' }),
      );
    });

    test('keep the AsyncLocalStorage context', async () => {
      const storage = new AsyncLocalStorage();
      const read = (id, ms) =>
        storage.run(
          id,
          () => new Promise((resolve) => api.setTimeout(() => resolve(storage.getStore()), ms)),
        );
      expect(await Promise.all([read('slow', HOUR), read('quick', 1)])).toEqual(['slow', 'quick']);
    });
  });

  // @integration timers: scope timers/promises is virtual
  test.each([
    ['timers/promises', () => wait(HOUR)],
    ['scheduler.wait', () => scheduler.wait(HOUR)],
    ['promisify(setTimeout)', () => promisify(setTimeout)(HOUR)],
    [
      'AbortSignal.timeout',
      () => wait(2 * HOUR, 0, { signal: AbortSignal.timeout(HOUR) }).catch(() => {}),
    ],
    [
      'an async interval',
      async () => {
        const ticks = every(HOUR / 2);
        await ticks.next();
        await ticks.next();
        await ticks.return();
      },
    ],
  ])('%s is virtual', async (_name, takeAnHour) => {
    await takeAnHour();
    expectElapsed(HOUR);
    expectNoPendingTimers();
  });

  test('callbacks that look native keep their context too', async () => {
    const storage = new AsyncLocalStorage();
    const seen = [];
    const anonymous = () => () => seen.push(storage.getStore());
    storage.run('kept', () => {
      setTimeout(anonymous().bind(null), 1);
      setTimeout(new Proxy(anonymous(), {}), 1);
    });
    await sleep(1);
    expect(seen).toEqual(['kept', 'kept']);
  });
});

test('a domain that one timer enters does not reach the next', async () => {
  const source = `require('babel-plugin-virtual-time/helpers').runTest(async () => {
    setTimeout(() => require('domain').create().on('error', () => {}).run(() => { throw new Error(); }), 5);
    await new Promise((resolve) => setTimeout(() => resolve(console.log(Boolean(process.domain))), 5));
  })`;
  expect(String(execFileSync(process.execPath, ['-e', source]))).toContain('false');
});

test('setTimeout has no clock property, which would make Testing Library drive it', () => {
  expect('clock' in setTimeout).toBe(false);
});
