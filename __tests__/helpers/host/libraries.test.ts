import { createServer } from 'node:http';
import { setTimeout as wait } from 'node:timers/promises';
import lodash from 'lodash';
import nock from 'nock';
import { debounceTime, interval, lastValueFrom, take, toArray } from 'rxjs';
import sinon from 'sinon';
import request from 'supertest';
import { DAY, HOUR, sleep } from '../../support';
import { expectElapsed, inBothModes, stopwatch } from '../../support/modes';

nock.restore(); // it intercepts as it loads

afterEach(async () => {
  jest.useRealTimers();
  jest.restoreAllMocks();
  const start = Date.now();
  await sleep(DAY);
  expect(Date.now() - start).toBe(DAY);
});

inBothModes(() => {
  test.each([false, true])(
    "Jest's fake timers (legacy: %p) move only by hand",
    async (legacyFakeTimers) => {
      jest.useFakeTimers({ legacyFakeTimers });
      const ring = jest.fn();
      setTimeout(ring, 1000);
      await wait(HOUR);
      expect(ring).not.toHaveBeenCalled();
      jest.advanceTimersByTime(1000);
      expect(ring).toHaveBeenCalledTimes(1);
    },
  );

  test("Jest's asynchronous advancing works", async () => {
    jest.useFakeTimers({ now: 0 });
    const slept = sleep(1000).then(() => sleep(1000));
    await jest.advanceTimersByTimeAsync(2000);
    await slept;
    expect(Date.now()).toBe(2000);
  });

  test("sinon's clock works, and we resume within the test", async () => {
    const clock = sinon.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    const slept = sleep(500);
    await clock.tickAsync(500);
    await slept;
    expect(Date.now()).toBe(500);
    clock.restore();
    await sleep(HOUR);
    expectElapsed(HOUR);
  });

  test("spies see the test's calls and none of ours", async () => {
    const timeouts = jest.spyOn(globalThis, 'setTimeout');
    const now = jest.spyOn(Date, 'now').mockReturnValue(42);
    await sleep(HOUR);
    expect(timeouts.mock.calls).toEqual([[expect.any(Function), HOUR]]);
    expect(now).not.toHaveBeenCalled();
    expect(Date.now()).toBe(42);
  });

  test('a stub of hrtime is left in place', async () => {
    const stub = sinon.stub(process, 'hrtime').returns([1, 2]);
    await wait(HOUR);
    expect(process.hrtime()).toEqual([1, 2]);
    stub.restore();
  });

  test('resetModules and isolateModules reach the same runtime', async () => {
    jest.resetModules();
    jest.isolateModules(() => require('babel-plugin-virtual-time/helpers'));
    await require('babel-plugin-virtual-time/helpers').delay(HOUR);
    expectElapsed(HOUR);
  });

  test('supertest', async () => {
    const app = createServer((_request, response) => setTimeout(() => response.end('ok'), 30_000));
    await request(app).get('/').timeout(31_000).expect(200, 'ok');
    expectElapsed(30_000);
  });

  test('nock', async () => {
    const elapsed = stopwatch();
    nock.activate();
    nock('http://127.0.0.1:9').get('/').delay(30_000).reply(200, 'ok');
    await request('http://127.0.0.1:9')
      .get('/')
      .timeout(31_000)
      .expect(200, 'ok')
      .then(nock.restore);
    expect(elapsed()).toBeGreaterThanOrEqual(30_000);
  });

  test('RxJS', async () => {
    const values = await lastValueFrom(interval(HOUR).pipe(take(3), debounceTime(1000), toArray()));
    expect(values).toEqual([0, 1, 2]);
    expectElapsed(3 * HOUR);
  });

  test('lodash', async () => {
    const [times, elapsed] = [[], stopwatch()];
    const save = lodash.debounce(() => times.push(elapsed()), 60_000);
    for (let count = 0; count < 3; count++) await sleep(1000).then(save);
    await sleep(HOUR);
    expect(times).toEqual([63_000]);
  });
});
