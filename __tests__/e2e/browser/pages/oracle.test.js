// Each of these passes on real timers too.
import { add, beatsTimeout, event, frame, removeAdded, scriptUrl, sleep, slow } from './support.js';

describe('as on real timers', () => {
  afterEach(removeAdded);

  it('an event is newer than its listener, after a little work', async () => {
    const button = document.createElement('button');
    const attachedAt = Date.now();
    let heardAt;
    button.addEventListener('click', () => (heardAt = Date.now()));
    await Float64Array.from({ length: 2e5 }, Math.random).sort();
    button.click();
    expect(heardAt).toBeGreaterThan(attachedAt);
  });

  it('timers take arguments, have numbers, and clear each other', async () => {
    const calls = [];
    const id = setTimeout(() => calls.push('cleared'), 5);
    clearInterval(String(id));
    setTimeout(
      function (a, b) {
        calls.push([this === window, a, b]);
      },
      '10',
      1,
      2,
    );
    setTimeout('window.fromText = true', 10);
    const interval = setInterval(() => (calls.push('once'), clearTimeout(interval)), 20);
    await sleep(100);
    expect([typeof id, window.fromText]).toEqual(['number', true]);
    expect(calls).toEqual([[true, 1, 2], 'once']);
  });

  it('a delay that is no 32-bit number counts as none', async () => {
    const calls = [];
    setTimeout(() => calls.push('later'), 20);
    for (const delay of [-5, NaN, 2 ** 31, undefined]) setTimeout(() => calls.push(delay), delay);
    await sleep(60);
    expect(calls).toEqual([-5, NaN, 2 ** 31, undefined, 'later']);
  });

  it('microtasks run between two timers, and a timer of no delay after both', async () => {
    const calls = [];
    setTimeout(() => {
      setTimeout(() => calls.push('zero'));
      queueMicrotask(() => calls.push('microtask'));
      for (const start = performance.now(); performance.now() - start < 3;);
    }, 20);
    setTimeout(() => calls.push('second'), 20);
    await sleep(80);
    expect(calls).toEqual(['microtask', 'second', 'zero']);
  });

  it('a timer of no delay does not wait for a chain of messages', async () => {
    const { port1, port2 } = new MessageChannel();
    let hops = 0;
    port1.onmessage = () => ++hops < 2000 && port2.postMessage(0);
    port2.postMessage(0);
    await sleep(0);
    expect(hops).toBeLessThan(2000);
  });

  it('an endless chain of messages does not starve a timer', async () => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => port2.postMessage(0);
    port2.postMessage(0);
    const start = Date.now();
    await sleep(100);
    port1.close();
    expect(Date.now() - start).toBeGreaterThanOrEqual(99);
  });

  it('nested timers are clamped to 4 ms', async () => {
    const start = performance.now();
    await new Promise((resolve) => {
      const nest = (left) => (left ? setTimeout(nest, 0, left - 1) : resolve());
      nest(30);
    });
    expect(performance.now() - start).toBeGreaterThan(80);
  });

  it('a timeout beats work that takes longer', async () => {
    const worker = new Worker(scriptUrl('setTimeout(postMessage, 1500, 1)'));
    const winner = await Promise.race([event(worker, 'message'), sleep(50).then(() => 'timeout')]);
    worker.terminate();
    expect(winner).toBe('timeout');
  });

  it('an animation keeps step with timers', async () => {
    const animation = add('p').animate({ opacity: [1, 0] }, 1000);
    await sleep(100);
    expect(animation.playState).toBe('running');
    await sleep(1300);
    expect(animation.playState).toBe('finished');
  });

  it('an animation that is started at performance.now() ends', async () => {
    await sleep(1000);
    const animation = add('p').animate({ opacity: [1, 0] }, 50);
    const start = (animation.startTime = performance.now());
    expect(Math.abs(animation.startTime - start)).toBeLessThan(1);
    await sleep(500);
    // A busy machine may have drawn no frame meanwhile, and only a frame moves an animation.
    await frame().then(frame);
    expect(animation.playState).toBe('finished');
  });

  it('a loop of frames sees time pass', async () => {
    const start = performance.now();
    let [frames, stamp] = [0, start];
    for (; stamp - start < 200; frames++) stamp = await frame();
    expect(frames).toBeLessThan(30);
    expect(Math.abs(performance.now() - stamp)).toBeLessThan(150);
  });

  // Vue drops an event that bubbles in the very ms in which the listener was added.
  it('the date moves on over a few timers of no delay', async () => {
    const start = Date.now();
    for (let count = 0; count < 5; count++) {
      await sleep(0);
      crypto.getRandomValues(new Uint8Array(60_000)).toSorted();
    }
    expect(Date.now()).toBeGreaterThan(start);
  });

  it('a cookie expires', async () => {
    document.cookie = 'brief=1; max-age=1';
    expect(document.cookie).toContain('brief');
    await sleep(1100);
    expect(document.cookie).not.toContain('brief');
  });

  it('a loop that waits for the clock ends', async () => {
    await sleep(1);
    const start = Date.now();
    while (Date.now() - start < 30);
    expect(Date.now() - start).toBeGreaterThanOrEqual(30);
  });

  it('an error in a timer is an error event', async () => {
    const error = new Error('from a timer');
    async function throwInTimer() {
      // A listener also tells Vitest that the error is handled.
      const seen = event(window, 'error');
      setTimeout(() => {
        throw error;
      }, 10);
      expect((await seen).error).toBe(error);
      await sleep(1);
    }
    // Karma and older versions of Jasmine hear of it this way.
    const { onerror } = window;
    window.onerror = () => true;
    await (globalThis.jasmine?.spyOnGlobalErrorsAsync(throwInTimer) ?? throwInTimer());
    window.onerror = onerror;
  });

  it("the page's classes still look like its own", async () => {
    class Sub extends Event {}
    expect(new Sub('x') instanceof Sub).toBe(true);
    expect(new Event('x').constructor).toBe(Event);
    expect([fetch.name, fetch.length, setTimeout.name]).toEqual(['fetch', 1, 'setTimeout']);
    expect(String(fetch)).toContain('[native code]');
    expect(() => Event('x')).toThrow();
  });

  it("an observer's entry has the time of its making, whenever it is read", async () => {
    await sleep(500);
    const before = performance.now();
    const [entry] = await new Promise((done) => new IntersectionObserver(done).observe(add('p')));
    const after = performance.now();
    await sleep(500);
    expect(entry.time).toBeGreaterThan(before - 100);
    expect(entry.time).toBeLessThan(after + 2);
  });

  it("a resource's times agree with performance.now, and with each other", async () => {
    await sleep(500);
    performance.clearResourceTimings();
    const [url, before] = [slow('a.js'), performance.now()];
    await (await fetch(url)).text();
    while (performance.getEntriesByName(url).length === 0) await sleep(20);
    const [{ responseEnd, startTime, duration }] = performance.getEntriesByName(url);
    expect(Math.abs(startTime - before)).toBeLessThan(100);
    expect(Math.abs(responseEnd - startTime - duration)).toBeLessThan(2);
  });

  describe('with a worker from an earlier hook', () => {
    let worker;
    beforeAll(async () => {
      worker = new Worker(scriptUrl('onmessage = () => setTimeout(postMessage, 80, 1)'));
    });
    afterAll(() => worker.terminate());

    it('its answer beats a timeout', async () => {
      expect(await beatsTimeout(() => (worker.postMessage(0), event(worker, 'message')))).toBe(
        true,
      );
    });
  });
});
