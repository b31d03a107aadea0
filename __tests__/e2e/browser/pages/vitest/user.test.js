// Each verdict is the same on real timers.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { page, userEvent } from 'vitest/browser';
import { add, beatsTimeout, removeAdded, sleep } from '../support.js';

afterEach(removeAdded);

function appear(ms) {
  const id = setTimeout(() => add('button', { textContent: 'go' }), ms);
  return ({ onTestFinished }) => onTestFinished(() => clearTimeout(id));
}
const button = () => page.getByRole('button');
const isThere = () => document.querySelector('button') !== null;

const WAITS = {
  click: (timeout) => button().click({ timeout }),
  'expect.element': (timeout) => expect.element(button(), { timeout }).toBeVisible(),
  'expect.poll': (timeout) => expect.poll(isThere, { timeout }).toBe(true),
  'vi.waitFor': (timeout) => vi.waitFor(() => expect(isThere()).toBe(true), timeout),
  'vi.waitUntil': (timeout) => vi.waitUntil(isThere, timeout),
  ...(button().findElement && { findElement: (timeout) => button().findElement({ timeout }) }),
};

describe.each(Object.entries(WAITS))('%s', (_name, wait) => {
  test('sees a button that comes in time', async (context) => {
    appear(300)(context);
    await wait(4000);
    expect(isThere()).toBe(true);
  });

  test('gives up on one that comes too late', async (context) => {
    appear(3000)(context);
    await expect(Promise.resolve(wait(300))).rejects.toThrow();
  });
});

test('typing beats a debounce', async () => {
  let timer;
  const searches = [];
  const input = add('input');
  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(() => searches.push(input.value), 1000);
  };
  await userEvent.type(input, 'hello');
  expect(searches).toEqual([]);
  await sleep(1100);
  expect(searches).toEqual(['hello']);
});

test("a click's stamp agrees with performance.now", async () => {
  await sleep(1500);
  let event;
  add('button', { textContent: 'go', onclick: (given) => (event = given) });
  const before = performance.now();
  await button().click();
  expect(event.timeStamp).toBeGreaterThanOrEqual(before);
  expect(event.timeStamp).toBeLessThanOrEqual(performance.now());
});

test('a hover starts a transition, which beats a timeout', async () => {
  add('style', { textContent: 'button { transition: 200ms } button:hover { opacity: 0.5 }' });
  await userEvent.hover(add('p', { textContent: 'elsewhere' }));
  const target = add('button', { textContent: 'go' });
  const ended = new Promise((resolve) => (target.ontransitionend = resolve));
  await userEvent.hover(target);
  expect(await beatsTimeout(() => ended)).toBe(true);
});

test('page.viewport beats a timeout', async () => {
  expect(await beatsTimeout(() => page.viewport(500, 500))).toBe(true);
});

test("Vitest's fake timers work, and hand the timers back", async () => {
  vi.useFakeTimers();
  const callback = vi.fn();
  setTimeout(callback, 1000);
  await vi.advanceTimersByTimeAsync(999);
  expect(callback).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(1);
  expect(callback).toHaveBeenCalled();
  vi.useRealTimers();
  const start = Date.now();
  await sleep(100);
  expect(Date.now() - start).toBeGreaterThanOrEqual(99);
});

describe.concurrent('concurrent tests', () => {
  async function measure(ms) {
    const start = performance.now();
    await sleep(ms);
    expect(performance.now() - start).toBeGreaterThanOrEqual(ms - 1);
    expect(performance.now() - start).toBeLessThan(ms + 2000);
  }
  test('one', { timeout: 3000 }, () => measure(50));
  test('another', async () => measure(300));
  test.each([10, 100, 200, 20, 30, 40])('of %i ms', measure);
});
