import assert from 'node:assert';
import timers from 'node:timers';
import { HOUR, sleep } from '../../support';
import { expectNoPendingTimers, inBothModes, stopwatch } from '../../support/modes';

const noop = () => {};
const nodes = timers.setTimeout(noop, 1);

/** Wraps whatever it hands out, as a reactive store does. */
const reactive = (value) =>
  new Proxy(value, {
    get(target, key, receiver) {
      const found = Reflect.get(target, key, receiver);
      return typeof found === 'object' && found !== null ? reactive(found) : found;
    },
  });

inBothModes(() => {
  describe.each([
    ['global', globalThis],
    ['node:timers', timers],
  ])('a handle of %s', (_name, api) => {
    test('works through a deep proxy', async () => {
      const ring = jest.fn();
      const state = reactive({ kept: api.setTimeout(ring, 100), gone: api.setTimeout(ring, 10) });
      clearTimeout(state.gone);
      await sleep(50);
      state.kept.refresh();
      await sleep(99);
      expect(ring).not.toHaveBeenCalled();
      await sleep(HOUR);
      expect(ring).toHaveBeenCalledTimes(1);
    });

    test("is one of Node's, and equals no other", async () => {
      const [first, second] = [api.setTimeout(noop, 5, 'arg'), api.setTimeout(noop, 5, 'arg')];
      expect(first.constructor).toBe(nodes.constructor);
      expect(first).toBeInstanceOf(nodes.constructor);
      expect(Object.keys(first)).toEqual(expect.arrayContaining(Object.keys(nodes)));
      expect(first).not.toEqual(second);
      assert.notDeepStrictEqual(first, second);
      const { _idleTimeout, _repeat, _destroyed, _onTimeout, _timerArgs } = first;
      expect([_idleTimeout, _repeat, _destroyed, _onTimeout, ..._timerArgs]).toEqual([
        5,
        null,
        false,
        noop,
        'arg',
      ]);
      clearTimeout(first);
      expect([first._idleTimeout, first._destroyed, !first._onTimeout]).toEqual([-1, true, true]);
    });

    test('obeys a change of _repeat or _idleTimeout', async () => {
      const [times, elapsed] = [[], stopwatch()];
      const interval = api.setInterval(() => {
        interval._repeat = times.push(elapsed()) < 3 ? 50 : null;
      }, 5);
      const timeout = api.setTimeout(() => times.push(elapsed()), 1);
      timeout._idleTimeout = 500;
      timeout.refresh();
      await sleep(HOUR);
      expect(times).toEqual([5, 55, 105, 500]);
    });

    test('is cleared by its number through node:timers', async () => {
      const ring = jest.fn();
      timers.clearTimeout(+api.setTimeout(ring, 5));
      await sleep(10);
      expect(ring).not.toHaveBeenCalled();
    });

    test('stays dead when it is refreshed after firing and clearing', async () => {
      const ring = jest.fn();
      const handle = api.setTimeout(ring, 5);
      await sleep(10);
      api.clearTimeout(handle);
      handle.refresh();
      expectNoPendingTimers();
      await sleep(HOUR);
      expect(ring).toHaveBeenCalledTimes(1);
    });

    test('counts as an active resource while it is pending', async () => {
      const count = () => process.getActiveResourcesInfo().filter((is) => is === 'Timeout').length;
      const before = count();
      const handle = api.setTimeout(noop, HOUR);
      const during = count();
      handle.unref();
      expect([during - before, count() - before]).toEqual([1, 0]);
      clearTimeout(handle);
    });
  });

  test('_idleStart is on the clock of process.uptime', async () => {
    await sleep(HOUR);
    expect(Math.abs(setTimeout(noop, 5)._idleStart - process.uptime() * 1000)).toBeLessThan(2.5);
  });
});

test.each([function done() {}])('a row that is a function named done is just a row', (row) => {
  expect(row()).toBeUndefined();
  expect(row.name).toBe('done');
});
