import { delay, runTest, scope as importedScope } from 'babel-plugin-virtual-time/helpers';
import { compute, DAY, errorOf, HOUR, sleep, trueNow } from '../../support';

async function calculate() {
  await delay(100);
  return 1;
}

test('an async test runs on the virtual clock', async () => {
  expect(await calculate()).toBe(1);
  expect(scope.currentTime).toBe(100);
});

test('a test may sleep for a day', async () => {
  await sleep(DAY);
  expect(scope.currentTime).toBe(DAY);
});

test('a promise-returning test', () => {
  const start = Date.now();
  compute(5);
  return sleep(HOUR).then(() =>
    expect([scope.currentTime, Date.now() - start]).toEqual([HOUR, HOUR]),
  );
});

test('a done test', (done) => {
  setTimeout(() => {
    expect(scope.currentTime).toBe(HOUR);
    done();
  }, HOUR);
});

test('a generator test', function* () {
  const [value] = yield [calculate()];
  yield sleep(HOUR);
  expect([value, scope.currentTime]).toEqual([1, HOUR + 100]);
  try {
    yield Promise.reject(new Error('thrown in'));
  } catch (error) {
    expect(error.message).toBe('thrown in');
  }
  expect.assertions(2);
});

async function byName() {
  await sleep(HOUR);
  expect(scope.currentTime).toBe(HOUR);
}
test('a callback passed by name', byName);

const sleeping = (ms) => () => sleep(ms).then(() => expect(importedScope.currentTime).toBe(ms));
test('a callback made by a call', sleeping(HOUR), 1000);

test.each([[HOUR], [DAY]])('each row %i gets its done', (ms, done) => {
  setTimeout(() => {
    expect(scope.currentTime).toBe(ms);
    done();
  }, ms);
});

test.each([[() => HOUR]])('a function in a row is not taken for done', async (getMs) => {
  await sleep(getMs());
  expect(scope.currentTime).toBe(HOUR);
});

test.each`
  ms
  ${HOUR}
`('a template table', async ({ ms }) => {
  await sleep(ms);
  expect(scope.currentTime).toBe(ms);
});

test.failing('a failure stays a failure', async () => {
  await sleep(HOUR);
  expect(await calculate()).toBe(2);
});

test.failing('so does one given to done', (done) => {
  expect(setTimeout(done, HOUR, new Error('no'))).toBeDefined();
});

test('a marked await takes no extra tick', async () => {
  const seen = [];
  void Promise.resolve()
    .then(() => seen.push(1))
    .then(() => seen.push(2));
  await null;
  expect(seen).toEqual([1]);
});

test('a synchronous test sees what its work costs', () => {
  const start = Date.now();
  compute(20);
  expect(Date.now() - start).toBeGreaterThanOrEqual(19);
});

test('a binding of the user wins', async () => {
  const scope = 'mine';
  expect(scope).toBe('mine');
});

describe('hooks', () => {
  let fired;
  let start;
  beforeEach(async function () {
    this.shared = 'from the hook';
    await sleep(HOUR);
    fired = false;
    start = Date.now();
    setTimeout(() => (fired = true), 1);
    compute(5);
  });

  test('share their clock and their `this` with the test, and the gap is free', async function () {
    expect([this.shared, fired, Date.now() - start, scope.currentTime]).toEqual([
      'from the hook',
      false,
      0,
      0,
    ]);
    await sleep(1);
    expect(fired).toBe(true);
  });
});

describe('a test that opts out', () => {
  let hookDate;
  beforeAll(() => sleep(2 * DAY));
  // It leaves the timeline where it was.
  afterAll(async () => expect(Date.now() - trueNow()).toBeGreaterThan(DAY));
  beforeEach(async () => {
    hookDate = Date.now();
  });

  // @real-time
  test('sees the true date, in its hooks too, and really waits', async () => {
    expect(Math.abs(Date.now() - trueNow())).toBeLessThan(1000);
    expect(Math.abs(hookDate - trueNow())).toBeLessThan(5000);
    const start = trueNow();
    await sleep(30);
    await delay(30);
    expect(trueNow() - start).toBeGreaterThanOrEqual(58);
    expect(() => scope.pause()).toThrow('runs on real timers');
  });
});

// @virtual-time now=2030-01-31T12:00:00Z
describe('the option now', () => {
  test.each([1, 2])('starts test %i at that date', async () => {
    expect(new Date().toISOString()).toBe('2030-01-31T12:00:00.000Z');
    await sleep(HOUR);
    expect(new Date().toISOString()).toBe('2030-01-31T13:00:00.000Z');
  });
});

describe('runTest', () => {
  test('passes the scope and returns the result', async () => {
    const result = await runTest(
      async (inner) => {
        await delay(DAY);
        return [inner.currentTime, new Date().getUTCFullYear()];
      },
      { now: new Date('2001-01-01') },
    );
    expect(result).toEqual([DAY, 2001]);
  });

  test('rejects bad arguments', async () => {
    expect(runTest(() => {})).toBeInstanceOf(Promise);
    await expect(runTest('body')).rejects.toThrow(TypeError);
    await expect(runTest('body')).rejects.toThrow('runTest() got "body". Pass a function');
    await expect(runTest(() => {}, { leak: 'warn' })).rejects.toThrow(
      /Unknown option "leak".*leaks/,
    );
  });

  test('keeps the error whole and adds one note, however often it is thrown', async () => {
    const error = new Error('mine');
    const { stack } = error;
    for (const ms of [100, 2000]) {
      const thrown = await errorOf(runTest(() => sleep(ms).then(() => Promise.reject(error))));
      expect(thrown).toBe(error);
    }
    expect(error.message).toBe('mine');
    expect(error.stack).toBe(
      `${stack}\n\nvirtual-time: failed after 2,000 ms of virtual time. ` +
        'Work takes no time on this clock. If the test passes with VIRTUAL_TIME=off, ' +
        'put // @virtual-time clock=natural above it, or else // @real-time.',
    );
  });

  test('adds the note if the test read the clock, and none if it never met it', async () => {
    const fail = (read) => errorOf(runTest(() => Promise.reject(new Error(`at ${read()}`))));
    for (const read of [() => Date.now(), () => performance.now()]) {
      expect((await fail(read)).stack).toMatch(/failed after 0 ms of virtual time.*clock=natural/);
    }
    expect((await fail(() => 0)).stack).not.toContain('virtual-time:');
  });
});

const outsideError = (() => {
  try {
    return importedScope.currentTime;
  } catch (error) {
    return error;
  }
})();

test('scope outside a test names the fix', () => {
  expect(outsideError.message).toMatch(/scope.currentTime was used outside a test.*runTest/);
});
