// Each file here has a page of its own, and damages it before the clock starts.
import { expect } from 'vitest';
import { sleep } from '../support.js';

const trueNow = performance.now.bind(performance);

/** Starts the clock, runs `body` on it, and checks what a failed integration has to leave intact. */
export async function expectToFailAlone(body) {
  const { runTest } = await import('babel-plugin-virtual-time/helpers');
  for (const attempt of ['first', 'second']) {
    await runTest(async (scope) => {
      await body();
      const start = trueNow();
      await sleep(300);
      expect(trueNow() - start, attempt).toBeGreaterThan(250);
      scope.setSystemTime('2041-06-01');
      expect(new Date().getUTCFullYear()).toBe(2041);
    });
  }
}
