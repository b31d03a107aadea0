import { delay, runTest } from 'babel-plugin-virtual-time/helpers';
import { add, event, frame, HOUR, removeAdded, scriptUrl, sleep } from './support.js';

const FORMAT = new Intl.DateTimeFormat('en', { timeZone: 'UTC', year: 'numeric' });

describe('virtual', () => {
  afterEach(removeAdded);

  const CLOCKS = {
    'Date.now': () => Date.now(),
    'new Date': () => new Date().getTime(),
    'performance.now': () => performance.now(),
    'a mark': () => performance.mark('now').startTime,
    "an event's stamp": () => new MouseEvent('click').timeStamp,
    ...(globalThis.Temporal && { Temporal: () => Temporal.Now.instant().epochMilliseconds }),
  };
  for (const [name, read] of Object.entries(CLOCKS)) {
    it(`${name} follows the clock`, async () => {
      const start = read();
      await sleep(HOUR);
      expect(Math.round(read() - start)).toBe(HOUR);
    });
  }

  const WAITS = {
    setInterval: (ms) =>
      new Promise((resolve) => {
        const id = setInterval(() => resolve(clearInterval(id)), ms);
      }),
    'AbortSignal.timeout': (ms) => event(AbortSignal.timeout(ms), 'abort'),
    delay,
    'a stream that timers feed': (ms) => {
      const source = new ReadableStream({ pull: (out) => sleep(ms).then(() => out.close()) });
      return new Response(source.pipeThrough(new TransformStream())).text();
    },
    'a lock that a timer holds': (ms) =>
      Promise.all([1, 2].map(() => navigator.locks.request('gate', () => sleep(ms / 2)))),
    ...(globalThis.scheduler && { postTask: (delay) => scheduler.postTask(() => {}, { delay }) }),
  };
  for (const [name, wait] of Object.entries(WAITS)) {
    it(`${name} is skipped`, async () => {
      await wait(HOUR);
      expect(scope.currentTime).toBe(HOUR);
    });
  }

  it('a timeout signal has the reason that the page gives', async () => {
    const signal = AbortSignal.timeout(10);
    await scope.advanceTimeBy(10);
    expect([signal.reason.name, signal.reason instanceof DOMException]).toEqual([
      'TimeoutError',
      true,
    ]);
  });

  it('Intl reads the date that the test has set', async () => {
    scope.setSystemTime('2041-06-01');
    expect([FORMAT.format(), FORMAT.formatToParts()[0].value]).toEqual(['2041', '2041']);
  });

  it('a cookie that has expired by our date is gone', async () => {
    document.cookie = 'old=1';
    await sleep(HOUR);
    document.cookie = `old=1; expires=${new Date(Date.now() - 5000).toUTCString()}`;
    expect(document.cookie).not.toContain('old');
  });

  it('an event keeps the stamp of its making', async () => {
    const early = new Event('early');
    await sleep(HOUR);
    expect(Math.round(performance.now() - early.timeStamp)).toBe(HOUR);
  });

  it('frames are stamped by the clock', async () => {
    const first = await frame();
    await sleep(HOUR);
    const second = await frame();
    expect(Math.round((second - first) / HOUR)).toBe(1);
    expect(document.timeline.currentTime).toBe(second);
  });

  it('a change to the page costs no virtual time', async () => {
    const element = add('p');
    for (let count = 1; count <= 3; count++) element.textContent = await sleep(1000);
    expect(scope.currentTime).toBe(3000);
  });

  it('short timers are exact for a test that uses scope', async () => {
    for (let count = 0; count < 100; count++) await sleep(1);
    expect(scope.currentTime).toBe(100);
  });

  it('a spinner does not hold a test that uses scope', async () => {
    add('p').animate({ opacity: [1, 0] }, { duration: 500, iterations: Infinity });
    await sleep(HOUR);
    expect(scope.currentTime).toBe(HOUR);
  });

  it('time can be moved by hand past a loop of frames', async () => {
    let id;
    let frames = 0;
    const draw = () => (frames++, (id = requestAnimationFrame(draw)));
    draw();
    await scope.advanceTimeBy(HOUR);
    cancelAnimationFrame(id);
    expect(frames).toBeGreaterThan(1);
  });

  it('a paused clock stands still', async () => {
    let ticks = 0;
    scope.pause();
    const id = setInterval(() => ticks++, 100);
    await frame();
    await scope.advanceTimeBy(250);
    clearInterval(id);
    expect([ticks, scope.currentTime]).toEqual([2, 250]);
  });

  it('a background job keeps its timers to itself', async () => {
    let ticks = 0;
    scope.background.launch(async () => {
      for (;;) await delay(100).then(() => ticks++);
    });
    setTimeout(() => {}, 1050);
    await scope.advanceUntilIdle();
    expect([ticks, scope.currentTime]).toEqual([10, 1050]);
  });

  it('cancelling a job ends its delay, and not that of the test that it woke', async () => {
    let wake;
    const job = scope.launch(async () => {
      await delay(10).then(() => wake());
      await delay(HOUR);
    });
    await new Promise((resolve) => (wake = resolve));
    const own = delay(5);
    job.cancel();
    await own;
    expect(await job.catch(({ name }) => name)).toBe('AbortError');
    expect(scope.currentTime).toBe(15);
  });

  it('explore finds a race between timers', async () => {
    const racy = async () => {
      await null;
      const winner = await Promise.race([
        sleep(50).then(() => 'a'),
        sleep(20).then(() => sleep(29)),
      ]);
      if (winner === 'a') throw new Error('overtaken');
    };
    expect(await scope.explore(100, racy).catch(({ message }) => message)).toBe('overtaken');
  });

  it('pending timers say where they were set', async () => {
    const id = setTimeout(() => {}, 500);
    const [{ location }] = scope.pendingTimers;
    clearTimeout(id);
    expect(location).toBe('pages/virtual.test.js:156');
  });

  // @real-time
  it('a test that has opted out can still call runTest', async () => {
    expect(await runTest(async (scope) => (await sleep(HOUR), scope.currentTime))).toBe(HOUR);
  });

  it('a navigation that has nowhere to go does not hold the clock', async () => {
    for (let step = 0; step < 60; step++) {
      globalThis.navigation?.traverseTo('nowhere').committed.catch(() => {});
      await sleep(HOUR);
    }
    expect(scope.currentTime).toBe(60 * HOUR);
  });

  it('asking for a service worker where there is none does not hold the clock', async () => {
    for (let step = 0; step < 20; step++) {
      void navigator.serviceWorker.ready;
      await sleep(HOUR);
    }
    expect(scope.currentTime).toBe(20 * HOUR);
  });

  describe("another test's worker", () => {
    let worker;
    beforeAll(async () => void (worker = new Worker(scriptUrl(''))));
    afterAll(() => worker.terminate());

    it('does not hold the clock', async () => {
      await sleep(HOUR);
      expect(scope.currentTime).toBe(HOUR);
    });
  });
});
