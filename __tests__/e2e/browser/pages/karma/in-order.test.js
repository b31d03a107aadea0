// Each second spec meets what the first has left. The last pair leaves it for good, so this runs last.
import { HOUR, sleep } from '../support.js';

const { saved, trueNow } = globalThis;

it('a timer from a setTimeout that was saved first beats a timeout', async () => {
  const early = new Promise((resolve) => saved(resolve, 100, 'early'));
  expect(await Promise.race([early, sleep(3000)])).toBe('early');
});

describe("a short timer fires in the runner's gap", () => {
  let hasFired = false;
  jasmine.getEnv().addReporter({
    specDone: ({ fullName }) => /gap/.test(fullName) && new Promise((done) => saved(done, 15)),
  });

  it('one spec leaves it, and works for most of its delay', async () => {
    expect(setTimeout(() => (hasFired = true), 100)).toBeTruthy();
    for (const start = trueNow(); trueNow() - start < 97;);
  });
  it('the next finds it gone', async () => expect(hasFired).toBe(true));
});

describe('what an earlier spec left running lets the clock go', () => {
  it('one spec leaves a read, a spinner and a loop of frames', async () => {
    new CompressionStream('gzip').readable.getReader().read();
    document.body.animate({ opacity: [1, 0] }, { duration: 500, iterations: Infinity });
    requestAnimationFrame(function draw() {
      requestAnimationFrame(draw);
    });
    expect(await sleep(100)).toBeUndefined();
  });
  it('the next skips', async () => {
    await sleep(HOUR);
    expect(scope.currentTime).toBeGreaterThanOrEqual(HOUR);
  }, 20_000);
});
