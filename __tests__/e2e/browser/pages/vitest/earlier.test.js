// Each test meets what an earlier one has left. All of them pass on real timers too.
import { add, event, removeAdded, scriptUrl, sleep } from '../support.js';

const isOnClock = !String(setTimeout).includes('setTimeout');
const ECHO = 'onmessage = () => postMessage(Date.now())';

async function expectSameDate(ask) {
  const askedAt = Date.now();
  const { data } = await ask();
  expect(data).toBeGreaterThanOrEqual(askedAt - 3);
  expect(data).toBeLessThanOrEqual(Date.now() + 3);
}

describe('the date', () => {
  afterEach(removeAdded);
  let worker;
  afterAll(() => worker.terminate());
  const askWorker = () => (worker.postMessage(0), event(worker, 'message'));

  it("is a frame's, after a skip in the same test", async () => {
    await sleep(300);
    const srcdoc = '<script>parent.postMessage(Date.now(), "*")</script>';
    await expectSameDate(() => (add('iframe', { srcdoc }), event(window, 'message')));
  });

  it('runs ahead in one test', () => sleep(300));

  it("is a new worker's in the next", () =>
    expectSameDate(() => ((worker = new Worker(scriptUrl(ECHO))), askWorker())));

  // The worker has just spoken, so it holds the clock for 80% of this timeout.
  it('runs ahead by more than the next test could wait', { timeout: 1000 }, () =>
    sleep(isOnClock ? 60_000 : 1),
  );

  it("is still an old worker's", { timeout: 3000 }, () => expectSameDate(askWorker));
});

describe('an animation', () => {
  afterAll(removeAdded);
  let animation;

  it('is begun in one test', async () => {
    animation = add('p').animate({ opacity: [1, 0] }, 3600);
    await sleep(50);
  });

  it('keeps step with the timers of the next', async () => {
    await sleep(300);
    expect(animation.currentTime).toBeGreaterThan(250);
    animation.cancel();
  });

  describe('that never ends', () => {
    beforeAll(async () => {
      animation = add('p').animate({ opacity: [1, 0] }, { duration: 100, iterations: Infinity });
    });

    it('keeps step with timers if a hook has begun it', async () => {
      await sleep(300);
      expect(animation.currentTime).toBeGreaterThan(250);
    });
  });
});
